<?xml version="1.0" encoding="UTF-8"?>
<!-- Another's group is left out of the status, and an alert to it gets 403 with warning 120; to no group, 404 with
     163. -->
<scenario name="refuse-not-a-member">

  <!-- sipp-b registers. -->
  <send><![CDATA[
    REGISTER sip:mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-b@mc.example.org>;tag=sipp-b
    To: <sip:sipp-b@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] REGISTER
    Contact: <sip:sipp-b@[local_ip]:[local_port];transport=[transport]>;+sip.instance="<urn:uuid:00000000-0000-4000-8000-00000000000b>";+g.3gpp.mcptt
    Expires: 60
    Content-Length: 0

  ]]></send>
  <recv response="200"/>

  <!-- The PUBLISH succeeds all the same. -->
  <send><![CDATA[
    PUBLISH sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-b@mc.example.org>;tag=sipp-b
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] PUBLISH
    Event: presence
    Expires: 4294967295
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:sipp-b@mc.example.org</mcpttURI></mcptt-request-uri>
    </mcptt-Params></mcpttinfo>
    --part
    Content-Type: application/pidf+xml

    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mc="urn:3gpp:ns:mcpttPresInfo:1.0" entity="sip:sipp-b@mc.example.org">
      <tuple id="urn:uuid:00000000-0000-4000-8000-00000000000b">
        <status>
          <mc:affiliation group="sip:fire@mc.example.org"/>
          <mc:affiliation group="sip:sipp-team@mc.example.org"/>
        </status>
      </tuple>
    </presence>
    --part--
  ]]></send>
  <recv response="200"><action>
    <ereg regexp="SIP-ETag: " search_in="msg" check_it="true" assign_to="checked"/>
  </action></recv>
  <send><![CDATA[
    SUBSCRIBE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-b@mc.example.org>;tag=fetch1
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] SUBSCRIBE
    Contact: <sip:sipp-b@[local_ip]:[local_port];transport=[transport]>
    Event: presence
    Accept: application/pidf+xml
    Expires: 0
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:sipp-b@mc.example.org</mcpttURI></mcptt-request-uri>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="200"/>
  <recv request="NOTIFY"><action>
    <ereg regexp="group=&quot;sip:sipp-team@mc.example.org&quot; status=&quot;affiliated&quot;" search_in="msg" check_it="true" assign_to="checked"/>
    <ereg regexp="sip:fire@" search_in="msg" check_it_inverse="true" assign_to="checked"/>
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

  <!-- Alerts. -->
  <send><![CDATA[
    MESSAGE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-b@mc.example.org>;tag=sipp-b
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] MESSAGE
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:fire@mc.example.org</mcpttURI></mcptt-request-uri>
      <alert-ind type="Normal"><mcpttBoolean>true</mcpttBoolean></alert-ind>
      <mcptt-client-id type="Normal"><mcpttString>urn:uuid:00000000-0000-4000-8000-00000000000b</mcpttString></mcptt-client-id>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="403"><action>
    <ereg regexp="Warning: 399 [^ ]+ &quot;120 " search_in="msg" check_it="true" assign_to="checked"/>
  </action></recv>
  <send><![CDATA[
    MESSAGE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-b@mc.example.org>;tag=sipp-b
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] MESSAGE
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:no-such-group@mc.example.org</mcpttURI></mcptt-request-uri>
      <alert-ind type="Normal"><mcpttBoolean>true</mcpttBoolean></alert-ind>
      <mcptt-client-id type="Normal"><mcpttString>urn:uuid:00000000-0000-4000-8000-00000000000b</mcpttString></mcptt-client-id>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="404"><action>
    <ereg regexp="Warning: 399 [^ ]+ &quot;163 " search_in="msg" check_it="true" assign_to="checked"/>
  </action></recv>

  <!-- Log off, so that the next run starts afresh. -->
  <send><![CDATA[
    REGISTER sip:mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-b@mc.example.org>;tag=sipp-b
    To: <sip:sipp-b@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] REGISTER
    Contact: <sip:sipp-b@[local_ip]:[local_port];transport=[transport]>;+sip.instance="<urn:uuid:00000000-0000-4000-8000-00000000000b>";+g.3gpp.mcptt
    Expires: 0
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <Reference variables="checked"/>
</scenario>
