<?xml version="1.0" encoding="UTF-8"?>
<!-- An authorised user proposes a group, the other accepts, and the first gets the outcome. -->
<scenario name="remote-change-negotiated">
  <Global variables="inbox"/>
  <nop><action><assignstr assign_to="inbox" value="|"/></action></nop>

  <!-- sipp-a and sipp-b register. -->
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

  <!-- The proposal reaches sipp-b. -->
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
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:sipp-b@mc.example.org</mcpttURI></mcptt-request-uri>
    </mcptt-Params></mcpttinfo>
    --part
    Content-Type: application/vnd.3gpp.mcptt-affiliation-command+xml

    <command-list xmlns="urn:3gpp:ns:affiliationCommand:1.0">
      <affiliate><group>sip:sipp-team@mc.example.org</group></affiliate>
    </command-list>
    --part--
  ]]></send>
  <recv response="200"/>
  <label id="wait1"/>
  <nop test="got1" next="done1"><action>
    <ereg regexp="To: &lt;sip:sipp-b@[^|]*calling-user-id[^|]*sip:sipp-a@[^|]*&lt;affiliate&gt;&lt;group&gt;sip:sipp-team@" search_in="var" variable="inbox" assign_to="got1"/>
  </action></nop>
  <pause milliseconds="20" next="wait1"/>
  <label id="done1"/>

  <!-- sipp-b accepts by affiliating. -->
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
          <mc:affiliation group="sip:sipp-team@mc.example.org"/>
        </status>
      </tuple>
    </presence>
    --part--
  ]]></send>
  <recv response="200"><action>
    <ereg regexp="SIP-ETag: " search_in="msg" check_it="true" assign_to="checked"/>
  </action></recv>
  <label id="wait2"/>
  <nop test="got2" next="done2"><action>
    <ereg regexp="To: &lt;sip:sipp-a@[^|]*affiliation-change-outcome[^|]*outcome=&quot;accepted&quot;" search_in="var" variable="inbox" assign_to="got2"/>
  </action></nop>
  <pause milliseconds="20" next="wait2"/>
  <label id="done2"/>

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
