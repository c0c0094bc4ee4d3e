<?xml version="1.0" encoding="UTF-8"?>
<!-- A direct REGISTER binds the user, and one with `Expires: 0` ends the binding. -->
<scenario name="register">

  <!-- The answer names the Contact and its lifetime. -->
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
  <recv response="200"><action>
    <ereg regexp="Contact: &lt;sip:sipp-a@[^&gt;]*&gt;[^[:cntrl:]]*;expires=60" search_in="msg" check_it="true" assign_to="checked"/>
    <ereg regexp="P-Associated-URI: &lt;sip:sipp-a@" search_in="msg" check_it="true" assign_to="checked"/>
  </action></recv>

  <!-- The user is known now. -->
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
  <recv response="200"/>

  <!-- After logging off, no longer. -->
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
