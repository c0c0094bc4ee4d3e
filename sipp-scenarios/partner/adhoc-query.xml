<?xml version="1.0" encoding="UTF-8"?>
<!-- A partner runs an ad hoc alert, and asks mcxd for participants. A radio of bob must be logged on. -->
<scenario name="adhoc-query">
  <Global variables="inbox"/>
  <nop><action><assignstr assign_to="inbox" value="|"/></action></nop>

  <!-- It sends the criteria. The list comes in a request of its own. -->
  <send><![CDATA[
    MESSAGE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:cf@partner.example.org>;tag=[pid]
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] MESSAGE
    P-Asserted-Identity: <sip:cf@partner.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:adhoc-7f3a@partner.example.org</mcpttURI></mcptt-request-uri>
      <anyExt>
        <req-type type="Normal"><mcpttString>get-userlist-adhoc-group-call-request</mcpttString></req-type>
        <call-participants-criterias>role:driver</call-participants-criterias>
      </anyExt>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="200"/>
  <label id="wait1"/>
  <nop test="got1" next="done1"><action>
    <ereg regexp="MESSAGE sip:cf@partner.example.org[^|]*mcptt-request-uri[^&gt;]*&gt;&lt;mcpttURI&gt;sip:adhoc-7f3a@partner.example.org&lt;[^|]*get-userlist-adhoc-group-call-response[^|]*uri=.sip:bob@mc.example.org" search_in="var" variable="inbox" assign_to="got1"/>
  </action></nop>
  <pause milliseconds="20" next="wait1"/>
  <label id="done1"/>

  <!-- It alerts bob. The 200 comes when the radio has answered. -->
  <send><![CDATA[
    MESSAGE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:cf@partner.example.org>;tag=[pid]
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] MESSAGE
    P-Asserted-Identity: <sip:cf@partner.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:bob@mc.example.org</mcpttURI></mcptt-request-uri>
      <mcptt-calling-user-id type="Normal"><mcpttURI>sip:alice@partner.example.org</mcpttURI></mcptt-calling-user-id>
      <mcptt-calling-group-id type="Normal"><mcpttURI>sip:adhoc-7f3a@partner.example.org</mcpttURI></mcptt-calling-group-id>
      <anyExt>
        <adhoc-alert-ind>true</adhoc-alert-ind>
      </anyExt>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="200"/>

  <!-- It cancels, and tells mcxd to stop evaluating. -->
  <send><![CDATA[
    MESSAGE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:cf@partner.example.org>;tag=[pid]
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] MESSAGE
    P-Asserted-Identity: <sip:cf@partner.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:bob@mc.example.org</mcpttURI></mcptt-request-uri>
      <mcptt-calling-user-id type="Normal"><mcpttURI>sip:alice@partner.example.org</mcpttURI></mcptt-calling-user-id>
      <mcptt-calling-group-id type="Normal"><mcpttURI>sip:adhoc-7f3a@partner.example.org</mcpttURI></mcptt-calling-group-id>
      <anyExt>
        <adhoc-alert-ind>false</adhoc-alert-ind>
      </anyExt>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="200"/>
  <send><![CDATA[
    MESSAGE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:cf@partner.example.org>;tag=[pid]
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] MESSAGE
    P-Asserted-Identity: <sip:cf@partner.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:adhoc-7f3a@partner.example.org</mcpttURI></mcptt-request-uri>
      <anyExt>
        <req-type type="Normal"><mcpttString>adhoc-group-call-release-notification-request</mcpttString></req-type>
      </anyExt>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="200"/>
  <nop/>
</scenario>
