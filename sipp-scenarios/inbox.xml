<?xml version="1.0" encoding="UTF-8"?>
<!-- Runs beside each scenario (-oocsf). The server's MESSAGEs have Call-IDs of their own, so a scenario cannot receive
     them itself. This answers each with 200 and appends it to `inbox`, followed by a bar, where the scenario looks. -->
<scenario name="inbox">
  <Global variables="inbox"/>
  <recv request="MESSAGE"><action>
    <ereg regexp=".*" search_in="msg" assign_to="message"/>
    <assignstr assign_to="inbox" value="[$inbox][$message]|"/>
  </action></recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=[pid]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
</scenario>
