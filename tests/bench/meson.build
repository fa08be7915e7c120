bench_tools = [shared_module('count_calls', 'count_calls.c', build_by_default: false)]
foreach name : ['bare_master', 'bare_server', 'clients', 'libmodbus_server']
  bench_tools += executable(name, name + '.c', dependencies: core, build_by_default: false)
endforeach
alias_target('bench_tools', bench_tools)
