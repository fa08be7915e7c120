# All that `meson install` adds to the two programs. It writes nothing outside the prefix, so it
# never replaces a config. systemd searches lib, whatever the libdir is.
units = 'lib/systemd/system'
docs = get_option('datadir') / 'doc/rtugate'

configure_file(
  input: 'rtugate.service.in',
  output: 'rtugate.service',
  configuration: {'bindir': get_option('prefix') / get_option('bindir'),
                  'docdir': get_option('prefix') / docs},
  install_dir: units)
install_data('rtugate.socket', install_dir: units)
install_data('rtugate.sysusers', rename: 'rtugate.conf', install_dir: 'lib/sysusers.d')

install_data('../conf/rtugate.yaml', '70-rtugate.rules', install_dir: docs / 'examples')
install_data('../conf/completion/rtugate.bash', rename: 'rtugate',
  install_dir: get_option('datadir') / 'bash-completion/completions')
install_man('../docs/man/rtugate.1', '../docs/man/rtugate-sim.1', '../docs/man/rtugate.yaml.5')
install_subdir('../docs', exclude_directories: ['man'], strip_directory: true, install_dir: docs)
