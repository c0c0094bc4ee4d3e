<?xml version="1.0" encoding="UTF-8"?>
<!-- An LMR user, who has not affiliated and has no location, raises an alert and cancels it. -->
<scenario name="alert-from-lmr">
  <Global variables="inbox"/>
  <nop><action><assignstr assign_to="inbox" value="|"/></action></nop>

  <!-- The receipt comes to the IWF. -->
  <send><![CDATA[
    MESSAGE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:iwf@lmr.example.org>;tag=[pid]
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] MESSAGE
    P-Asserted-Identity: <sip:iwf@lmr.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:mixed@mc.example.org</mcpttURI></mcptt-request-uri>
      <mcptt-calling-user-id type="Normal"><mcpttURI>sip:unit-1@lmr.example.org</mcpttURI></mcptt-calling-user-id>
      <alert-ind type="Normal"><mcpttBoolean>true</mcpttBoolean></alert-ind>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="200"/>
  <label id="wait1"/>
  <nop test="got1" next="done1"><action>
    <ereg regexp="MESSAGE sip:iwf@lmr.example.org[^|]*mcptt-request-uri[^&gt;]*&gt;&lt;mcpttURI&gt;sip:unit-1@lmr.example.org&lt;[^|]*&lt;alert-ind [^&gt;]*&gt;&lt;mcpttBoolean&gt;true&lt;[^|]*alert-ind-rcvd" search_in="var" variable="inbox" assign_to="got1"/>
  </action></nop>
  <pause milliseconds="20" next="wait1"/>
  <label id="done1"/>

  <!-- The cancellation has one too. -->
  <send><![CDATA[
    MESSAGE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:iwf@lmr.example.org>;tag=[pid]
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] MESSAGE
    P-Asserted-Identity: <sip:iwf@lmr.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:mixed@mc.example.org</mcpttURI></mcptt-request-uri>
      <mcptt-calling-user-id type="Normal"><mcpttURI>sip:unit-1@lmr.example.org</mcpttURI></mcptt-calling-user-id>
      <alert-ind type="Normal"><mcpttBoolean>false</mcpttBoolean></alert-ind>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="200"/>
  <label id="wait2"/>
  <nop test="got2" next="done2"><action>
    <ereg regexp="mcptt-request-uri[^&gt;]*&gt;&lt;mcpttURI&gt;sip:unit-1@lmr.example.org&lt;[^|]*&lt;alert-ind [^&gt;]*&gt;&lt;mcpttBoolean&gt;false&lt;[^|]*alert-ind-rcvd" search_in="var" variable="inbox" assign_to="got2"/>
  </action></nop>
  <pause milliseconds="20" next="wait2"/>
  <label id="done2"/>
  <nop/>
</scenario>
