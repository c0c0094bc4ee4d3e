<?xml version="1.0" encoding="UTF-8"?>
<!-- Criteria that cannot be understood: 403 with warning 187. -->
<scenario name="refuse-bad-criteria">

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

  <!-- A distance that is no number, and an area that does not exist. -->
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
      <mcptt-client-id type="Normal"><mcpttString>urn:uuid:00000000-0000-4000-8000-00000000000a</mcpttString></mcptt-client-id>
      <anyExt>
        <adhoc-alert-ind>true</adhoc-alert-ind>
        <call-participants-criterias>near:soon</call-participants-criterias>
      </anyExt>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="403"><action>
    <ereg regexp="Warning: 399 [^ ]+ &quot;187 " search_in="msg" check_it="true" assign_to="checked"/>
  </action></recv>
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
      <mcptt-client-id type="Normal"><mcpttString>urn:uuid:00000000-0000-4000-8000-00000000000a</mcpttString></mcptt-client-id>
      <anyExt>
        <adhoc-alert-ind>true</adhoc-alert-ind>
        <call-participants-criterias>area:atlantis</call-participants-criterias>
      </anyExt>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="403"><action>
    <ereg regexp="Warning: 399 [^ ]+ &quot;187 " search_in="msg" check_it="true" assign_to="checked"/>
  </action></recv>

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
