<?xml version="1.0" encoding="UTF-8"?>
<!-- A body that is not well-formed: 400 with the cause, and no alert. -->
<scenario name="refuse-malformed-xml">

  <!-- sipp-a registers. -->
  <send><![CDATA[
    REGISTER sip:mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-a@mc.example.org>;tag=sipp-a
    To: <sip:sipp-a@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] REGISTER
    Contact: <sip:sipp-a@[local_ip]:[local_port];transport=[transport]>;+sip.instance="<urn:uuid:00000000-0000-4000-8000-00000000000a>";+g.3gpp.mcptt
    Expires: 60
    Content-Length: 0

  ]]></send>
  <recv response="200"/>

  <!-- The end tags are missing. -->
  <send><![CDATA[
    MESSAGE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-a@mc.example.org>;tag=sipp-a
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] MESSAGE
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:sipp-team@mc.example.org</mcpttURI></mcptt-request-uri>
      <alert-ind type="Normal"><mcpttBoolean>true</mcpttBoolean></alert-ind>
  ]]></send>
  <recv response="400"><action>
    <ereg regexp="Warning: 399 [^ ]+ &quot;[^&quot;]*XML" search_in="msg" check_it="true" assign_to="checked"/>
  </action></recv>

  <!-- An alert would have affiliated its sender. -->
  <send><![CDATA[
    SUBSCRIBE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-a@mc.example.org>;tag=fetch1
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] SUBSCRIBE
    Contact: <sip:sipp-a@[local_ip]:[local_port];transport=[transport]>
    Event: presence
    Accept: application/pidf+xml
    Expires: 0
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:sipp-a@mc.example.org</mcpttURI></mcptt-request-uri>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="200"/>
  <recv request="NOTIFY"><action>
    <ereg regexp="sipp-team" search_in="msg" check_it_inverse="true" assign_to="checked"/>
  </action></recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>

  <!-- Log off, so that the next run starts afresh. -->
  <send><![CDATA[
    REGISTER sip:mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-a@mc.example.org>;tag=sipp-a
    To: <sip:sipp-a@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] REGISTER
    Contact: <sip:sipp-a@[local_ip]:[local_port];transport=[transport]>;+sip.instance="<urn:uuid:00000000-0000-4000-8000-00000000000a>";+g.3gpp.mcptt
    Expires: 0
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <Reference variables="checked"/>
</scenario>
