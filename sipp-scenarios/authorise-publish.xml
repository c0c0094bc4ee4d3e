<?xml version="1.0" encoding="UTF-8"?>
<!-- A poc-settings PUBLISH binds the user without a REGISTER, and its removal logs off. -->
<scenario name="authorise-publish">

  <!-- In directory mode the identity is enough, and no token is needed. -->
  <send><![CDATA[
    PUBLISH sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-a@mc.example.org>;tag=sipp-a
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] PUBLISH
    P-Asserted-Identity: <sip:sipp-a@mc.example.org>
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Event: poc-settings
    Expires: 4294967295
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-client-id type="Normal"><mcpttString>urn:uuid:00000000-0000-4000-8000-00000000000a</mcpttString></mcptt-client-id>
    </mcptt-Params></mcpttinfo>
    --part
    Content-Type: application/poc-settings+xml

    <poc-settings xmlns="urn:oma:params:xml:ns:poc:poc-settings">
      <entity id="urn:uuid:00000000-0000-4000-8000-00000000000a"><am-settings><answer-mode>automatic</answer-mode></am-settings></entity>
    </poc-settings>
    --part--
  ]]></send>
  <recv response="200"><action>
    <ereg regexp="Expires: 4294967295" search_in="msg" check_it="true" assign_to="checked"/>
    <ereg regexp="SIP-ETag: ([[:alnum:]]+)" search_in="msg" check_it="true" assign_to="checked,etag"/>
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
    PUBLISH sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-a@mc.example.org>;tag=sipp-a
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] PUBLISH
    P-Asserted-Identity: <sip:sipp-a@mc.example.org>
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Event: poc-settings
    SIP-If-Match: [$etag]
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
