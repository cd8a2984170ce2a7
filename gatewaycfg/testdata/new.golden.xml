<?xml version="1.0" encoding="UTF-8"?>
<config>
<syst version="1"/>
<syst enable_serialize="no" retry_timeout="4" fragment="4000" auto_connection="no" quad_band="yes"/>
<syst apn="" apn_bck=""/>
<syst gprs_tmo="180" gsm_tmo="180" pincode="0000" login="" password=""/>
<wakeup uart="1"/>
<cust send_tmo="10800" si_flow="2" keep_alive="8"/>
<syst ftp_flag="1" ftp_mode="1" ftp_addr="" ftp_login="" ftp_pwd="" ftp_path="/DATA"/>
<syst ftp_maint_addr="" ftp_maint_login="" ftp_maint_pwd="" ftp_maint_path="/CONTROL"/>
<cust wmbus_tmo="180" wmbus_mode="7" max_meter="100" max_data_len="255" multi_frame="0" max_size_save="200000" wmb_dump="1" wmb_ch="0"/>
<cust gprs_running_mode="2"/>
<cust file_aes="0" data_struct="1" output_format="2" file_gzip="0" aes_key="01020304050607080910111213141516"/>
<syst state="2" inst_d="0" inst_p="0"/>
<cal tx="1" hh="1" dd="7fffffff"/>
</config>
