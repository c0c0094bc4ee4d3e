<?xml version="1.0" encoding="UTF-8"?>
<!-- Affiliates, and fetches the status to see that it worked. Keys: user, group. -->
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
  <send retrans="500"><![CDATA[
    SUBSCRIBE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];rport;branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@ims.example.org>;tag=[pid]-2
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: 2 SUBSCRIBE
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Contact: <sip:[user]@[local_ip]:[local_port]>
    Event: presence
    Expires: 0
    Accept: application/pidf+xml
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:[user]@mc.example.org</mcpttURI></mcptt-request-uri>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <!-- The NOTIFY may overtake it. SIPp overlooks a late one only with -default_behaviors all,-abortunexp. -->
  <recv response="200" optional="true"/>
  <recv request="NOTIFY">
    <action><ereg regexp="status=.affiliated." search_in="body" check_it="true" assign_to="status"/></action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
  <Reference variables="status"/>
</scenario>
