<?xml version="1.0" encoding="UTF-8"?>
<!-- Affiliates to one group. Keys: user, group. -->
<scenario name="affiliate">
  <send retrans="500"><![CDATA[
    PUBLISH sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];rport;branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@ims.example.org>;tag=[pid]-1
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: 1 PUBLISH
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Event: presence
    Expires: 4294967295
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:[user]@mc.example.org</mcpttURI></mcptt-request-uri>
    </mcptt-Params></mcpttinfo>
    --part
    Content-Type: application/pidf+xml

    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mc="urn:3gpp:ns:mcpttPresInfo:1.0" entity="sip:[user]@mc.example.org">
      <tuple id="urn:example:[user]"><status><mc:affiliation group="[group]"/></status></tuple>
      <mc:p-id>1</mc:p-id>
    </presence>
    --part--
  ]]></send>
  <recv response="200"/>
</scenario>
