<?xml version="1.0" encoding="UTF-8"?>
<config>
<syst version="1"/>
<syst enable_serialize="no" retry_timeout="4" fragment="4000" auto_connection="no" quad_band="yes"/>
<syst address="192.0.2.151" knet_port="22020" address_bck="192.0.2.239" knet_port_bck="22016"/>
<syst apn="m2m.example" apn_bck="m2m.example"/>
<syst gprs_tmo="180" gsm_tmo="180" pincode="7391" login="operator" password="s3cret-apn"/>
<syst ntp_addr="ntp.example.net"/>
<wakeup uart="1"/>
<cust send_tmo="10800" si_flow="2" keep_alive="8"/>
<syst ftp_flag="1" ftp_mode="1" ftp_addr="ftp.example.net:21" ftp_login="gateway1" ftp_pwd="s3cret-data" ftp_path="/DATA"/>
<syst ftp_maint_addr="ftp.example.net:21" ftp_maint_login="gateway1" ftp_maint_pwd="s3cret-control" ftp_maint_path="/CONTROL"/>
<cust wmbus_tmo="10" wmbus_mode="7" max_meter="500" max_data_len="100" multi_frame="0" max_size_save="200000" wmb_dump="1" wmb_ch="0"/>
<cust gprs_running_mode="2"/>
<cust file_aes="0" data_struct="1" output_format="2" file_gzip="0" aes_key="01020304050607080910111213141516"/>
<syst state="2" inst_d="0" inst_p="0"/>
<manuf id="4606" id="304c" id="0c11"/>
<cal tx="1" hh="1" dd="7fffffff"/>
<cal tx="1" hh="2" dd="7fffffff"/>
</config>
