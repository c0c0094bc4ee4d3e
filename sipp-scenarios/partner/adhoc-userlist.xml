<?xml version="1.0" encoding="UTF-8"?>
<!-- A partner supplies participants for an ad hoc alert that a user of mcxd raises meanwhile. -->
<scenario name="adhoc-userlist">
  <Global variables="inbox"/>
  <nop><action><assignstr assign_to="inbox" value="|"/></action></nop>

  <!-- It is asked, and answers with its user bob. -->
  <send><![CDATA[
    OPTIONS sip:mcptt@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:pf@partner.example.org>;tag=[pid]
    To: <sip:mcptt@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] OPTIONS
    P-Asserted-Identity: <sip:pf@partner.example.org>
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <label id="wait1"/>
  <nop test="got1" next="done1"><action>
    <ereg regexp="mcptt-request-uri[^&gt;]*&gt;&lt;mcpttURI&gt;(sip:adhoc-[^&lt;]*)&lt;[^|]*get-userlist-adhoc-group-call-request" search_in="var" variable="inbox" assign_to="got1,group"/>
  </action></nop>
  <pause milliseconds="20" next="wait1"/>
  <label id="done1"/>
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
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>[$group]</mcpttURI></mcptt-request-uri>
      <anyExt>
        <resp-type type="Normal"><mcpttString>get-userlist-adhoc-group-call-response</mcpttString></resp-type>
      </anyExt>
    </mcptt-Params></mcpttinfo>
    --part
    Content-Type: application/resource-lists+xml

    <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="sip:bob@partner.example.org"/></list></resource-lists>
    --part--
  ]]></send>
  <recv response="200"/>
  <label id="wait2"/>
  <nop test="got2" next="done2"><action>
    <ereg regexp="mcptt-request-uri[^&gt;]*&gt;&lt;mcpttURI&gt;sip:bob@partner.example.org&lt;[^|]*&lt;adhoc-alert-ind&gt;true&lt;/adhoc-alert-ind&gt;" search_in="var" variable="inbox" assign_to="got2"/>
  </action></nop>
  <pause milliseconds="20" next="wait2"/>
  <label id="done2"/>

  <!-- Alice comes to meet the criteria, and bob no longer does. -->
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
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>[$group]</mcpttURI></mcptt-request-uri>
      <anyExt>
        <req-type type="Normal"><mcpttString>adhoc-group-call-add-participants-request</mcpttString></req-type>
      </anyExt>
    </mcptt-Params></mcpttinfo>
    --part
    Content-Type: application/resource-lists+xml

    <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="sip:alice@partner.example.org"/></list></resource-lists>
    --part--
  ]]></send>
  <recv response="200"/>
  <label id="wait3"/>
  <nop test="got3" next="done3"><action>
    <ereg regexp="mcptt-request-uri[^&gt;]*&gt;&lt;mcpttURI&gt;sip:alice@partner.example.org&lt;[^|]*&lt;adhoc-alert-ind&gt;true&lt;/adhoc-alert-ind&gt;" search_in="var" variable="inbox" assign_to="got3"/>
  </action></nop>
  <pause milliseconds="20" next="wait3"/>
  <label id="done3"/>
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
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>[$group]</mcpttURI></mcptt-request-uri>
      <anyExt>
        <req-type type="Normal"><mcpttString>adhoc-group-call-remove-participants-request</mcpttString></req-type>
      </anyExt>
    </mcptt-Params></mcpttinfo>
    --part
    Content-Type: application/resource-lists+xml

    <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="sip:bob@partner.example.org"/></list></resource-lists>
    --part--
  ]]></send>
  <recv response="200"/>
  <label id="wait4"/>
  <nop test="got4" next="done4"><action>
    <ereg regexp="mcptt-request-uri[^&gt;]*&gt;&lt;mcpttURI&gt;sip:bob@partner.example.org&lt;[^|]*&lt;adhoc-alert-ind&gt;false&lt;/adhoc-alert-ind&gt;" search_in="var" variable="inbox" assign_to="got4"/>
  </action></nop>
  <pause milliseconds="20" next="wait4"/>
  <label id="done4"/>
  <nop/>
</scenario>
