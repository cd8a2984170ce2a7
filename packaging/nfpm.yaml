# Paths are relative to the top of the repository. packaging/build sets the variables.
name: amrftp
version: ${VERSION}
arch: ${ARCH}
section: net
priority: optional
maintainer: The amrftp maintainers
description: |-
  head-end for Adeunis wM-Bus/GPRS meter gateways
  Takes the gateways' files over FTP, decodes the meters, serves the files that
  configure the gateways, and has a web interface, an API and CSV exports.
depends: [passwd, util-linux]
recommends: [ca-certificates]

contents:
  - { src: dist/amrftp, dst: /usr/bin/amrftp, file_info: { mode: 0755 } }
  - { src: packaging/amrftpctl, dst: /usr/sbin/amrftpctl, file_info: { mode: 0755 } }
  - { src: packaging/amrftp.service, dst: /lib/systemd/system/amrftp.service, file_info: { mode: 0644 } }
  - { src: packaging/amrftp.env, dst: /etc/amrftp/amrftp.env, type: config, file_info: { mode: 0600 } }
  - { src: README.md, dst: /usr/share/doc/amrftp/README.md }
  - { src: docs, dst: /usr/share/doc/amrftp/docs, type: tree }
  - { src: samples, dst: /usr/share/doc/amrftp/samples, type: tree }

scripts:
  postinstall: packaging/debian/postinst
  preremove: packaging/debian/prerm
  postremove: packaging/debian/postrm
