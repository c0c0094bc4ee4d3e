<?xml version="1.0" encoding="UTF-8"?>
<!-- Raises or cancels a group alert. Keys: user, group, raised (true or false). -->
<scenario name="group-alert">
  <send retrans="500"><![CDATA[
    MESSAGE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];rport;branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@ims.example.org>;tag=[pid]-1
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: 1 MESSAGE
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>[group]</mcpttURI></mcptt-request-uri>
      <alert-ind type="Normal"><mcpttBoolean>[raised]</mcpttBoolean></alert-ind>
      <mcptt-client-id type="Normal"><mcpttString>urn:example:[user]</mcpttString></mcptt-client-id>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="200"/>
</scenario>
