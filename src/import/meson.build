# These do no I/O, so that the fuzzer can link them alone.
csv_convert_sources = files(
  'address.c', 'convert.c', 'heading.c', 'layout.c', 'meaning.c', 'number.c', 'report.c', 'row.c',
  'scale.c', 'sheet.c', 'spelling.c')
csv_sources = csv_convert_sources + files('../cli/import.c', 'tag_list.c')
