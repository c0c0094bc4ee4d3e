<?xml version="1.0" encoding="UTF-8"?>
<!-- Answers each MESSAGE that comes to the registered Contact. -->
<scenario name="answer">
  <recv request="MESSAGE"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=[pid]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
  <timewait milliseconds="32000"/>
</scenario>
