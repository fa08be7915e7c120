# tsconfig.json and types.js are only for the type checker.
page_sources = files(
  'api.js', 'base.css', 'cards.js', 'commands.js', 'device.js', 'dom.js', 'field.js', 'form.js',
  'health.js', 'icon.svg', 'index.html', 'json.js', 'link.js', 'main.js', 'overview.js',
  'points.js', 'reading.js', 'token.js', 'traffic.js', 'trend.js', 'views.css')
