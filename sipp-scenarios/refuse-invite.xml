<?xml version="1.0" encoding="UTF-8"?>
<!-- Calls belong to a call server: INVITE gets 405 with Allow, which OPTIONS gives too. -->
<scenario name="refuse-invite">
  <send><![CDATA[
    OPTIONS sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-a@mc.example.org>;tag=sipp-a
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] OPTIONS
    Content-Length: 0

  ]]></send>
  <recv response="200"><action>
    <ereg regexp="Allow: [A-Z, ]*MESSAGE" search_in="msg" check_it="true" assign_to="checked"/>
    <ereg regexp="INVITE" search_in="msg" check_it_inverse="true" assign_to="checked"/>
  </action></recv>
  <send><![CDATA[
    INVITE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-a@mc.example.org>;tag=sipp-a
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] INVITE
    Contact: <sip:sipp-a@[local_ip]:[local_port];transport=[transport]>
    Content-Length: 0

  ]]></send>
  <recv response="405"><action>
    <ereg regexp="Allow: [A-Z, ]*MESSAGE" search_in="msg" check_it="true" assign_to="checked"/>
  </action></recv>
  <send><![CDATA[
    ACK sip:mcptt@mc.example.org SIP/2.0
    [last_Via:]
    Max-Forwards: 70
    [last_From:]
    [last_To:]
    Call-ID: [call_id]
    CSeq: [cseq] ACK
    Content-Length: 0

  ]]></send>
  <Reference variables="checked"/>
</scenario>
