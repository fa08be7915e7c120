page_sources = files('index.html')
