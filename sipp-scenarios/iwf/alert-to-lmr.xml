<?xml version="1.0" encoding="UTF-8"?>
<!-- An IWF that affiliates once for all its users gets an alert without a location, which alice raises and cancels meanwhile. -->
<scenario name="alert-to-lmr">
  <Global variables="inbox"/>
  <nop><action><assignstr assign_to="inbox" value="|"/></action></nop>

  <!-- It affiliates under its own ID. -->
  <send><![CDATA[
    PUBLISH sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:iwf@lmr.example.org>;tag=[pid]
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] PUBLISH
    P-Asserted-Identity: <sip:iwf@lmr.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Event: presence
    Expires: 4294967295
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:mixed@mc.example.org</mcpttURI></mcptt-request-uri>
      <mcptt-calling-user-id type="Normal"><mcpttURI>sip:iwf@lmr.example.org</mcpttURI></mcptt-calling-user-id>
    </mcptt-Params></mcpttinfo>
    --part
    Content-Type: application/pidf+xml

    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mc="urn:3gpp:ns:mcpttPresInfo:1.0" entity="sip:mixed@mc.example.org">
      <tuple id="sip:iwf@lmr.example.org"><status><mc:affiliation client="urn:uuid:11111111-1111-4111-8111-111111111111"/></status></tuple>
      <mc:p-id>[call_id]-[cseq]</mc:p-id>
    </presence>
    --part--
  ]]></send>
  <recv response="200"/>

  <!-- One message stands for all its users. -->
  <label id="wait1"/>
  <nop test="got1" next="done1"><action>
    <ereg regexp="mcptt-request-uri[^&gt;]*&gt;&lt;mcpttURI&gt;sip:iwf@lmr.example.org&lt;[^|]*mcptt-calling-user-id[^&gt;]*&gt;&lt;mcpttURI&gt;sip:alice@mc.example.org&lt;[^|]*&lt;alert-ind [^&gt;]*&gt;&lt;mcpttBoolean&gt;true&lt;[^|]*location-unavailable" search_in="var" variable="inbox" assign_to="got1"/>
  </action></nop>
  <pause milliseconds="20" next="wait1"/>
  <label id="done1"/>
  <label id="wait2"/>
  <nop test="got2" next="done2"><action>
    <ereg regexp="mcptt-request-uri[^&gt;]*&gt;&lt;mcpttURI&gt;sip:iwf@lmr.example.org&lt;[^|]*mcptt-calling-user-id[^&gt;]*&gt;&lt;mcpttURI&gt;sip:alice@mc.example.org&lt;[^|]*&lt;alert-ind [^&gt;]*&gt;&lt;mcpttBoolean&gt;false&lt;" search_in="var" variable="inbox" assign_to="got2"/>
  </action></nop>
  <pause milliseconds="20" next="wait2"/>
  <label id="done2"/>

  <!-- It de-affiliates. -->
  <send><![CDATA[
    PUBLISH sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:iwf@lmr.example.org>;tag=[pid]
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] PUBLISH
    P-Asserted-Identity: <sip:iwf@lmr.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Event: presence
    Expires: 0
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:mixed@mc.example.org</mcpttURI></mcptt-request-uri>
      <mcptt-calling-user-id type="Normal"><mcpttURI>sip:iwf@lmr.example.org</mcpttURI></mcptt-calling-user-id>
    </mcptt-Params></mcpttinfo>
    --part
    Content-Type: application/pidf+xml

    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mc="urn:3gpp:ns:mcpttPresInfo:1.0" entity="sip:mixed@mc.example.org">
      <tuple id="sip:iwf@lmr.example.org"><status><mc:affiliation client="urn:uuid:11111111-1111-4111-8111-111111111111"/></status></tuple>
      <mc:p-id>[call_id]-[cseq]</mc:p-id>
    </presence>
    --part--
  ]]></send>
  <recv response="200"/>
  <nop/>
</scenario>
