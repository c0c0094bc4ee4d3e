<?xml version="1.0" encoding="UTF-8"?>
<!-- A partner's users take part in a group of mcxd. -->
<scenario name="group-alert">
  <Global variables="inbox"/>
  <nop><action><assignstr assign_to="inbox" value="|"/></action></nop>

  <!-- Its user bob affiliates. -->
  <send><![CDATA[
    PUBLISH sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:pf@partner.example.org>;tag=[pid]
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] PUBLISH
    P-Asserted-Identity: <sip:pf@partner.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Event: presence
    Expires: 4294967295
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:joint@mc.example.org</mcpttURI></mcptt-request-uri>
      <mcptt-calling-user-id type="Normal"><mcpttURI>sip:bob@partner.example.org</mcpttURI></mcptt-calling-user-id>
    </mcptt-Params></mcpttinfo>
    --part
    Content-Type: application/pidf+xml

    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mc="urn:3gpp:ns:mcpttPresInfo:1.0" entity="sip:joint@mc.example.org">
      <tuple id="sip:bob@partner.example.org"><status><mc:affiliation client="urn:uuid:11111111-1111-4111-8111-111111111111"/></status></tuple>
      <mc:p-id>[call_id]-[cseq]</mc:p-id>
    </presence>
    --part--
  ]]></send>
  <recv response="200"/>

  <!-- Its user alice raises an alert and cancels it. Bob is told of both, and she gets receipts. -->
  <send><![CDATA[
    MESSAGE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:pf@partner.example.org>;tag=[pid]
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] MESSAGE
    P-Asserted-Identity: <sip:pf@partner.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:joint@mc.example.org</mcpttURI></mcptt-request-uri>
      <mcptt-calling-user-id type="Normal"><mcpttURI>sip:alice@partner.example.org</mcpttURI></mcptt-calling-user-id>
      <alert-ind type="Normal"><mcpttBoolean>true</mcpttBoolean></alert-ind>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="200"/>
  <label id="wait1"/>
  <nop test="got1" next="done1"><action>
    <ereg regexp="mcptt-request-uri[^&gt;]*&gt;&lt;mcpttURI&gt;sip:bob@partner.example.org&lt;[^|]*mcptt-calling-user-id[^&gt;]*&gt;&lt;mcpttURI&gt;sip:alice@partner.example.org&lt;[^|]*&lt;alert-ind [^&gt;]*&gt;&lt;mcpttBoolean&gt;true&lt;" search_in="var" variable="inbox" assign_to="got1"/>
  </action></nop>
  <pause milliseconds="20" next="wait1"/>
  <label id="done1"/>
  <label id="wait2"/>
  <nop test="got2" next="done2"><action>
    <ereg regexp="mcptt-request-uri[^&gt;]*&gt;&lt;mcpttURI&gt;sip:alice@partner.example.org&lt;[^|]*&lt;alert-ind [^&gt;]*&gt;&lt;mcpttBoolean&gt;true&lt;[^|]*alert-ind-rcvd" search_in="var" variable="inbox" assign_to="got2"/>
  </action></nop>
  <pause milliseconds="20" next="wait2"/>
  <label id="done2"/>
  <send><![CDATA[
    MESSAGE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:pf@partner.example.org>;tag=[pid]
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] MESSAGE
    P-Asserted-Identity: <sip:pf@partner.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:joint@mc.example.org</mcpttURI></mcptt-request-uri>
      <mcptt-calling-user-id type="Normal"><mcpttURI>sip:alice@partner.example.org</mcpttURI></mcptt-calling-user-id>
      <alert-ind type="Normal"><mcpttBoolean>false</mcpttBoolean></alert-ind>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="200"/>
  <label id="wait3"/>
  <nop test="got3" next="done3"><action>
    <ereg regexp="mcptt-request-uri[^&gt;]*&gt;&lt;mcpttURI&gt;sip:bob@partner.example.org&lt;[^|]*mcptt-calling-user-id[^&gt;]*&gt;&lt;mcpttURI&gt;sip:alice@partner.example.org&lt;[^|]*&lt;alert-ind [^&gt;]*&gt;&lt;mcpttBoolean&gt;false&lt;" search_in="var" variable="inbox" assign_to="got3"/>
  </action></nop>
  <pause milliseconds="20" next="wait3"/>
  <label id="done3"/>
  <label id="wait4"/>
  <nop test="got4" next="done4"><action>
    <ereg regexp="mcptt-request-uri[^&gt;]*&gt;&lt;mcpttURI&gt;sip:alice@partner.example.org&lt;[^|]*&lt;alert-ind [^&gt;]*&gt;&lt;mcpttBoolean&gt;false&lt;[^|]*alert-ind-rcvd" search_in="var" variable="inbox" assign_to="got4"/>
  </action></nop>
  <pause milliseconds="20" next="wait4"/>
  <label id="done4"/>

  <!-- It may not speak for a user of mcxd. -->
  <send><![CDATA[
    MESSAGE sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:pf@partner.example.org>;tag=[pid]
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] MESSAGE
    P-Asserted-Identity: <sip:pf@partner.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:joint@mc.example.org</mcpttURI></mcptt-request-uri>
      <mcptt-calling-user-id type="Normal"><mcpttURI>sip:alice@mc.example.org</mcpttURI></mcptt-calling-user-id>
      <alert-ind type="Normal"><mcpttBoolean>true</mcpttBoolean></alert-ind>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="403"/>

  <!-- Both de-affiliate. -->
  <send><![CDATA[
    PUBLISH sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:pf@partner.example.org>;tag=[pid]
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] PUBLISH
    P-Asserted-Identity: <sip:pf@partner.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Event: presence
    Expires: 0
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:joint@mc.example.org</mcpttURI></mcptt-request-uri>
      <mcptt-calling-user-id type="Normal"><mcpttURI>sip:bob@partner.example.org</mcpttURI></mcptt-calling-user-id>
    </mcptt-Params></mcpttinfo>
    --part
    Content-Type: application/pidf+xml

    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mc="urn:3gpp:ns:mcpttPresInfo:1.0" entity="sip:joint@mc.example.org">
      <tuple id="sip:bob@partner.example.org"><status><mc:affiliation client="urn:uuid:11111111-1111-4111-8111-111111111111"/></status></tuple>
      <mc:p-id>[call_id]-[cseq]</mc:p-id>
    </presence>
    --part--
  ]]></send>
  <recv response="200"/>
  <send><![CDATA[
    PUBLISH sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:pf@partner.example.org>;tag=[pid]
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] PUBLISH
    P-Asserted-Identity: <sip:pf@partner.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Event: presence
    Expires: 0
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:joint@mc.example.org</mcpttURI></mcptt-request-uri>
      <mcptt-calling-user-id type="Normal"><mcpttURI>sip:alice@partner.example.org</mcpttURI></mcptt-calling-user-id>
    </mcptt-Params></mcpttinfo>
    --part
    Content-Type: application/pidf+xml

    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mc="urn:3gpp:ns:mcpttPresInfo:1.0" entity="sip:joint@mc.example.org">
      <tuple id="sip:alice@partner.example.org"><status><mc:affiliation client="urn:uuid:11111111-1111-4111-8111-111111111111"/></status></tuple>
      <mc:p-id>[call_id]-[cseq]</mc:p-id>
    </presence>
    --part--
  ]]></send>
  <recv response="200"/>
  <nop/>
</scenario>
