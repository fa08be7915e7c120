fuzzers = []
foreach name, target : {
  'rtu': [['fuzz_framing.c'], ['-DPROTOCOL=PROTOCOL_RTU'], wire],
  'ascii': [['fuzz_framing.c'], ['-DPROTOCOL=PROTOCOL_ASCII'], wire],
  'shimaden': [['fuzz_framing.c'], ['-DPROTOCOL=PROTOCOL_SHIMADEN'], wire],
  'mbap': [['fuzz_mbap.c'], [], wire],
  'config': [['fuzz_config.c'], [], config],
  'profile': [['fuzz_config.c'], ['-DPROFILE'], config],
  'payload': [['fuzz_payload.c'], [], [serve, config]],
  'csv': [['fuzz_csv.c'], [], importer],
}
  fuzzers += executable('fuzz_' + name, target[0], c_args: target[1], dependencies: target[2],
    link_args: '-fsanitize=fuzzer', build_by_default: false)
endforeach
alias_target('fuzzers', fuzzers)
