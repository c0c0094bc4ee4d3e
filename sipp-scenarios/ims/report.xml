<?xml version="1.0" encoding="UTF-8"?>
<!-- Reports a position at 2.3522 E. Keys: user, latitude (coded as in TS 23.032). -->
<scenario name="report">
  <send retrans="500"><![CDATA[
    MESSAGE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];rport;branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@ims.example.org>;tag=[pid]-1
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: 1 MESSAGE
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Content-Type: application/vnd.3gpp.mcptt-location-info+xml
    Content-Length: [len]

    <location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0">
      <Report ReportType="NonEmergency"><CurrentLocation><CurrentCoordinate>
        <longitude type="Normal"><threebytes>109620</threebytes></longitude>
        <latitude type="Normal"><threebytes>[latitude]</threebytes></latitude>
      </CurrentCoordinate></CurrentLocation></Report>
    </location-info>
  ]]></send>
  <recv response="200"/>
</scenario>
