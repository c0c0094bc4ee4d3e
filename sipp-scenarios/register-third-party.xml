<?xml version="1.0" encoding="UTF-8"?>
<!-- An S-CSCF's REGISTER binds the user, whose messages are then routed through that S-CSCF. -->
<scenario name="register-third-party">
  <Global variables="inbox"/>
  <nop><action><assignstr assign_to="inbox" value="|"/></action></nop>

  <!-- The body is the client's own REGISTER. -->
  <send><![CDATA[
    REGISTER sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:scscf.mc.example.org>;tag=scscf
    To: <sip:sipp-a@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] REGISTER
    Contact: <sip:scscf@[local_ip]:[local_port];transport=[transport]>
    Expires: 60
    Content-Type: message/sip
    Content-Length: [len]

    REGISTER sip:mc.example.org SIP/2.0
    From: <sip:sipp-a@mc.example.org>;tag=ue
    To: <sip:sipp-a@mc.example.org>
    Call-ID: ue-[call_id]
    CSeq: 1 REGISTER
    Contact: <sip:ue.invalid>;+sip.instance="<urn:uuid:00000000-0000-4000-8000-00000000000a>";+g.3gpp.mcptt
    Content-Length: 0

  ]]></send>
  <recv response="200"><action>
    <ereg regexp="Expires: 60" search_in="msg" check_it="true" assign_to="checked"/>
  </action></recv>

  <!-- The location configuration comes by way of the S-CSCF. -->
  <label id="wait1"/>
  <nop test="got1" next="done1"><action>
    <ereg regexp="MESSAGE sip:sipp-a@mc.example.org [^|]*Route: &lt;sip:scscf@[^|]*To: &lt;sip:sipp-a@[^|]*&lt;Configuration" search_in="var" variable="inbox" assign_to="got1"/>
  </action></nop>
  <pause milliseconds="20" next="wait1"/>
  <label id="done1"/>

  <!-- The S-CSCF ends the registration. -->
  <send><![CDATA[
    REGISTER sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:scscf.mc.example.org>;tag=scscf
    To: <sip:sipp-a@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] REGISTER
    Contact: <sip:scscf@[local_ip]:[local_port];transport=[transport]>
    Expires: 0
    Content-Type: message/sip
    Content-Length: [len]

    REGISTER sip:mc.example.org SIP/2.0
    From: <sip:sipp-a@mc.example.org>;tag=ue
    To: <sip:sipp-a@mc.example.org>
    Call-ID: ue-[call_id]
    CSeq: 2 REGISTER
    Contact: <sip:ue.invalid>;+sip.instance="<urn:uuid:00000000-0000-4000-8000-00000000000a>";+g.3gpp.mcptt
    Content-Length: 0

  ]]></send>
  <recv response="200"><action>
    <ereg regexp="Expires: 0" search_in="msg" check_it="true" assign_to="checked"/>
  </action></recv>
  <send><![CDATA[
    MESSAGE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-a@mc.example.org>;tag=sipp-a
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] MESSAGE
    Content-Type: application/vnd.3gpp.mcptt-location-info+xml
    Content-Length: [len]

    <location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0">
      <Report ReportType="NonEmergency"><CurrentLocation><CurrentCoordinate>
        <longitude type="Normal"><threebytes>375623</threebytes></longitude>
        <latitude type="Normal"><threebytes>4376989</threebytes></latitude>
      </CurrentCoordinate></CurrentLocation></Report>
    </location-info>
  ]]></send>
  <recv response="404"><action>
    <ereg regexp="Warning: 399 [^ ]+ &quot;141 " search_in="msg" check_it="true" assign_to="checked"/>
  </action></recv>
  <Reference variables="checked"/>
</scenario>
