<?xml version="1.0" encoding="ISO-8859-1"?>
<!-- the old password was s3cret-old -->
<config site='s3cret-root'>
  <syst version="12" apn="m2m.example" FTP_PWD="s3cret-typo" />

  <!-- the spellings of the guide's tables -->
  <cust ftp_addr="192.0.2.1" ftp-path="/in" ftp_login="andré" ftp_pwd="s3cret&amp;&lt;&quot;'>"/>
  <cust ftp_maint_addr="192.0.2.1:2121" ftp_maint_login="control"/>
  <wmb wmbus_tmo="240" gain="s3cret-gain"></wmb>
  <syst inst_d="0" indt_p="0"/>
  <vpn><key kind="s3cret-kind">s3cret-text</key><syst apn="s3cret-nested"/></vpn>
  <?tool s3cret-instruction?>
  <manuf id="kam" id="0646"/>
  <cal dd="10204081" hh="10" tx="1" note="s3cret-note"/>
  <cal dd="6FDFBF7E" hh="10" tx="0"/>
</config>
