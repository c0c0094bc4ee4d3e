<?xml version="1.0" encoding="UTF-8"?>
<!-- Alerts and a remote change without the right: 403 with warning 100. -->
<scenario name="refuse-no-right">

  <!-- sipp-guest registers. -->
  <send><![CDATA[
    REGISTER sip:mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-guest@mc.example.org>;tag=sipp-guest
    To: <sip:sipp-guest@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] REGISTER
    Contact: <sip:sipp-guest@[local_ip]:[local_port];transport=[transport]>;+sip.instance="<urn:uuid:00000000-0000-4000-8000-00000000000c>";+g.3gpp.mcptt
    Expires: 60
    Content-Length: 0

  ]]></send>
  <recv response="200"/>

  <!-- The body says that no alert stands. -->
  <send><![CDATA[
    MESSAGE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-guest@mc.example.org>;tag=sipp-guest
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
      <mcptt-client-id type="Normal"><mcpttString>urn:uuid:00000000-0000-4000-8000-00000000000c</mcpttString></mcptt-client-id>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="403"><action>
    <ereg regexp="Warning: 399 [^ ]+ &quot;100 " search_in="msg" check_it="true" assign_to="checked"/>
    <ereg regexp="&lt;alert-ind [^&gt;]*&gt;&lt;mcpttBoolean&gt;false&lt;" search_in="msg" check_it="true" assign_to="checked"/>
  </action></recv>
  <send><![CDATA[
    MESSAGE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-guest@mc.example.org>;tag=sipp-guest
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] MESSAGE
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-client-id type="Normal"><mcpttString>urn:uuid:00000000-0000-4000-8000-00000000000c</mcpttString></mcptt-client-id>
      <anyExt>
        <adhoc-alert-ind>true</adhoc-alert-ind>
        <call-participants-criterias>near:500</call-participants-criterias>
      </anyExt>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="403"><action>
    <ereg regexp="Warning: 399 [^ ]+ &quot;100 " search_in="msg" check_it="true" assign_to="checked"/>
    <ereg regexp="&lt;adhoc-alert-ind&gt;false&lt;" search_in="msg" check_it="true" assign_to="checked"/>
  </action></recv>

  <!-- Another user's groups. -->
  <send><![CDATA[
    PUBLISH sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-guest@mc.example.org>;tag=sipp-guest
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
          <mc:affiliation group="sip:sipp-team@mc.example.org"/>
        </status>
      </tuple>
    </presence>
    --part--
  ]]></send>
  <recv response="403"><action>
    <ereg regexp="Warning: 399 [^ ]+ &quot;100 " search_in="msg" check_it="true" assign_to="checked"/>
  </action></recv>

  <!-- Log off, so that the next run starts afresh. -->
  <send><![CDATA[
    REGISTER sip:mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-guest@mc.example.org>;tag=sipp-guest
    To: <sip:sipp-guest@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] REGISTER
    Contact: <sip:sipp-guest@[local_ip]:[local_port];transport=[transport]>;+sip.instance="<urn:uuid:00000000-0000-4000-8000-00000000000c>";+g.3gpp.mcptt
    Expires: 0
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <Reference variables="checked"/>
</scenario>
