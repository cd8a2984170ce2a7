<?xml version="1.0" encoding="UTF-8"?>
<!--********-->
<config site="********">
<syst version="12" apn="m2m.example" FTP_PWD="********"/>
<!--********-->
<cust ftp_addr="192.0.2.1" ftp-path="/in" ftp_login="andré" ftp_pwd="********"/>
<cust ftp_maint_addr="192.0.2.1:2121" ftp_maint_login="control"/>
<wmb wmbus_tmo="240" gain="********"/>
<syst inst_d="0" indt_p="0"/>
<vpn><key kind="********">********</key><syst apn="********"/></vpn>
<?tool ********?>
<manuf id="kam" id="0646"/>
<cal dd="10204081" hh="10" tx="1" note="********"/>
<cal dd="6FDFBF7E" hh="10" tx="0"/>
</config>
