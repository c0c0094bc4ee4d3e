<?xml version="1.0" encoding="UTF-8"?>
<!-- Affiliation, a group alert, a location report and an ad hoc alert in MCVideo. -->
<scenario name="mcvideo">
  <Global variables="inbox"/>
  <nop><action><assignstr assign_to="inbox" value="|"/></action></nop>

  <!-- sipp-a and sipp-b register. -->
  <send><![CDATA[
    REGISTER sip:mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-a@mc.example.org>;tag=sipp-a
    To: <sip:sipp-a@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] REGISTER
    Contact: <sip:sipp-a@[local_ip]:[local_port];transport=[transport]>;+sip.instance="<urn:uuid:00000000-0000-4000-8000-00000000000a>";+g.3gpp.mcvideo
    Expires: 60
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <send><![CDATA[
    REGISTER sip:mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-b@mc.example.org>;tag=sipp-b
    To: <sip:sipp-b@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] REGISTER
    Contact: <sip:sipp-b@[local_ip]:[local_port];transport=[transport]>;+sip.instance="<urn:uuid:00000000-0000-4000-8000-00000000000b>";+g.3gpp.mcvideo
    Expires: 60
    Content-Length: 0

  ]]></send>
  <recv response="200"/>

  <!-- sipp-b affiliates. sipp-a need not: its alert affiliates it. -->
  <send><![CDATA[
    PUBLISH sip:mcvideo@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-b@mc.example.org>;tag=sipp-b
    To: <sip:mcvideo@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] PUBLISH
    Event: presence
    Expires: 4294967295
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcvideo-info+xml

    <mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params>
      <mcvideo-request-uri type="Normal"><mcvideoURI>sip:sipp-b@mc.example.org</mcvideoURI></mcvideo-request-uri>
    </mcvideo-Params></mcvideoinfo>
    --part
    Content-Type: application/pidf+xml

    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mc="urn:3gpp:ns:mcvideoPresInfo:1.0" entity="sip:sipp-b@mc.example.org">
      <tuple id="urn:uuid:00000000-0000-4000-8000-00000000000b">
        <status>
          <mc:affiliation group="sip:sipp-team@mc.example.org"/>
        </status>
      </tuple>
    </presence>
    --part--
  ]]></send>
  <recv response="200"><action>
    <ereg regexp="SIP-ETag: " search_in="msg" check_it="true" assign_to="checked"/>
  </action></recv>
  <send><![CDATA[
    MESSAGE sip:mcvideo@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-a@mc.example.org>;tag=sipp-a
    To: <sip:mcvideo@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] MESSAGE
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcvideo
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo";require;explicit
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcvideo-info+xml

    <mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params>
      <mcvideo-request-uri type="Normal"><mcvideoURI>sip:sipp-team@mc.example.org</mcvideoURI></mcvideo-request-uri>
      <alert-ind type="Normal"><mcvideoBoolean>true</mcvideoBoolean></alert-ind>
      <mcvideo-client-id type="Normal"><mcvideoString>urn:uuid:00000000-0000-4000-8000-00000000000a</mcvideoString></mcvideo-client-id>
    </mcvideo-Params></mcvideoinfo>
    --part
    Content-Type: application/vnd.3gpp.mcvideo-location-info+xml

    <location-info xmlns="urn:3gpp:ns:mcvideoLocationInfo:1.0">
      <Report ReportType="Emergency"><CurrentLocation><CurrentCoordinate>
        <longitude type="Normal"><threebytes>375623</threebytes></longitude>
        <latitude type="Normal"><threebytes>4376989</threebytes></latitude>
      </CurrentCoordinate></CurrentLocation></Report>
    </location-info>
    --part--
  ]]></send>
  <recv response="200"/>

  <!-- sipp-b gets the sender, the group, the organisation and the position. sipp-a gets a receipt. -->
  <label id="wait1"/>
  <nop test="got1" next="done1"><action>
    <ereg regexp="To: &lt;sip:sipp-b@[^|]*mcvideo-calling-user-id[^|]*sip:sipp-a@[^|]*sip:sipp-team@[^|]*&lt;alert-ind [^&gt;]*&gt;&lt;mcvideoBoolean&gt;true&lt;[^|]*&lt;mc-org&gt;SIPp&lt;[^|]*&lt;latitude [^&gt;]*&gt;&lt;threebytes&gt;4376989&lt;" search_in="var" variable="inbox" assign_to="got1"/>
  </action></nop>
  <pause milliseconds="20" next="wait1"/>
  <label id="done1"/>
  <label id="wait2"/>
  <nop test="got2" next="done2"><action>
    <ereg regexp="To: &lt;sip:sipp-a@[^|]*&lt;alert-ind [^&gt;]*&gt;&lt;mcvideoBoolean&gt;true&lt;[^|]*urn:uuid:00000000-0000-4000-8000-00000000000a[^|]*alert-ind-rcvd" search_in="var" variable="inbox" assign_to="got2"/>
  </action></nop>
  <pause milliseconds="20" next="wait2"/>
  <label id="done2"/>
  <send><![CDATA[
    SUBSCRIBE sip:mcvideo@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-a@mc.example.org>;tag=fetch3
    To: <sip:mcvideo@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] SUBSCRIBE
    Contact: <sip:sipp-a@[local_ip]:[local_port];transport=[transport]>
    Event: presence
    Accept: application/pidf+xml
    Expires: 0
    Content-Type: application/vnd.3gpp.mcvideo-info+xml
    Content-Length: [len]

    <mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params>
      <mcvideo-request-uri type="Normal"><mcvideoURI>sip:sipp-a@mc.example.org</mcvideoURI></mcvideo-request-uri>
    </mcvideo-Params></mcvideoinfo>
  ]]></send>
  <recv response="200"/>
  <recv request="NOTIFY"><action>
    <ereg regexp="group=&quot;sip:sipp-team@mc.example.org&quot; status=&quot;affiliated&quot;" search_in="msg" check_it="true" assign_to="checked"/>
  </action></recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>

  <!-- The cancellation goes the same way. -->
  <send><![CDATA[
    MESSAGE sip:mcvideo@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-a@mc.example.org>;tag=sipp-a
    To: <sip:mcvideo@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] MESSAGE
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcvideo
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo";require;explicit
    Content-Type: application/vnd.3gpp.mcvideo-info+xml
    Content-Length: [len]

    <mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params>
      <mcvideo-request-uri type="Normal"><mcvideoURI>sip:sipp-team@mc.example.org</mcvideoURI></mcvideo-request-uri>
      <alert-ind type="Normal"><mcvideoBoolean>false</mcvideoBoolean></alert-ind>
      <mcvideo-client-id type="Normal"><mcvideoString>urn:uuid:00000000-0000-4000-8000-00000000000a</mcvideoString></mcvideo-client-id>
    </mcvideo-Params></mcvideoinfo>
  ]]></send>
  <recv response="200"/>
  <label id="wait4"/>
  <nop test="got4" next="done4"><action>
    <ereg regexp="To: &lt;sip:sipp-b@[^|]*sip:sipp-a@[^|]*sip:sipp-team@[^|]*&lt;alert-ind [^&gt;]*&gt;&lt;mcvideoBoolean&gt;false&lt;" search_in="var" variable="inbox" assign_to="got4"/>
  </action></nop>
  <pause milliseconds="20" next="wait4"/>
  <label id="done4"/>
  <label id="wait5"/>
  <nop test="got5" next="done5"><action>
    <ereg regexp="To: &lt;sip:sipp-a@[^|]*&lt;alert-ind [^&gt;]*&gt;&lt;mcvideoBoolean&gt;false&lt;[^|]*alert-ind-rcvd" search_in="var" variable="inbox" assign_to="got5"/>
  </action></nop>
  <pause milliseconds="20" next="wait5"/>
  <label id="done5"/>

  <!-- sipp-b is 200 m from the alert. The 200 names the ad hoc group. -->
  <send><![CDATA[
    MESSAGE sip:mcvideo@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-b@mc.example.org>;tag=sipp-b
    To: <sip:mcvideo@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] MESSAGE
    Content-Type: application/vnd.3gpp.mcvideo-location-info+xml
    Content-Length: [len]

    <location-info xmlns="urn:3gpp:ns:mcvideoLocationInfo:1.0">
      <Report ReportType="NonEmergency"><CurrentLocation><CurrentCoordinate>
        <longitude type="Normal"><threebytes>375623</threebytes></longitude>
        <latitude type="Normal"><threebytes>4377175</threebytes></latitude>
      </CurrentCoordinate></CurrentLocation></Report>
    </location-info>
  ]]></send>
  <recv response="200"/>
  <send><![CDATA[
    MESSAGE sip:mcvideo@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-a@mc.example.org>;tag=sipp-a
    To: <sip:mcvideo@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] MESSAGE
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcvideo
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo";require;explicit
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcvideo-info+xml

    <mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params>
      <mcvideo-client-id type="Normal"><mcvideoString>urn:uuid:00000000-0000-4000-8000-00000000000a</mcvideoString></mcvideo-client-id>
      <anyExt>
        <adhoc-alert-ind>true</adhoc-alert-ind>
        <call-participants-criteria>near:500</call-participants-criteria>
        <adhoc-additional-information>Smoke &amp; fire</adhoc-additional-information>
      </anyExt>
    </mcvideo-Params></mcvideoinfo>
    --part
    Content-Type: application/vnd.3gpp.mcvideo-location-info+xml

    <location-info xmlns="urn:3gpp:ns:mcvideoLocationInfo:1.0">
      <Report ReportType="Emergency"><CurrentLocation><CurrentCoordinate>
        <longitude type="Normal"><threebytes>375623</threebytes></longitude>
        <latitude type="Normal"><threebytes>4376989</threebytes></latitude>
      </CurrentCoordinate></CurrentLocation></Report>
    </location-info>
    --part--
  ]]></send>
  <recv response="200"><action>
    <ereg regexp="calling-group-id[^&gt;]*&gt;&lt;[^&gt;]*&gt;(sip:adhoc-[^&lt;]+)" search_in="msg" check_it="true" assign_to="checked,group"/>
  </action></recv>
  <label id="wait6"/>
  <nop test="got6" next="done6"><action>
    <ereg regexp="To: &lt;sip:sipp-b@[^|]*sip:sipp-a@[^|]*sip:adhoc-[^|]*&lt;adhoc-alert-ind&gt;true&lt;[^|]*&gt;near:500&lt;[^|]*Smoke &amp;amp; fire[^|]*&lt;latitude [^&gt;]*&gt;&lt;threebytes&gt;4376989&lt;" search_in="var" variable="inbox" assign_to="got6"/>
  </action></nop>
  <pause milliseconds="20" next="wait6"/>
  <label id="done6"/>
  <label id="wait7"/>
  <nop test="got7" next="done7"><action>
    <ereg regexp="To: &lt;sip:sipp-a@[^|]*&lt;adhoc-alert-ind&gt;true&lt;[^|]*&lt;adhoc-alert-ind-rcvd&gt;true&lt;" search_in="var" variable="inbox" assign_to="got7"/>
  </action></nop>
  <pause milliseconds="20" next="wait7"/>
  <label id="done7"/>

  <!-- The cancellation goes the same way. -->
  <send><![CDATA[
    MESSAGE sip:mcvideo@mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-a@mc.example.org>;tag=sipp-a
    To: <sip:mcvideo@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] MESSAGE
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcvideo
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo";require;explicit
    Content-Type: application/vnd.3gpp.mcvideo-info+xml
    Content-Length: [len]

    <mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params>
      <mcvideo-request-uri type="Normal"><mcvideoURI>[$group]</mcvideoURI></mcvideo-request-uri>
      <mcvideo-client-id type="Normal"><mcvideoString>urn:uuid:00000000-0000-4000-8000-00000000000a</mcvideoString></mcvideo-client-id>
      <anyExt>
        <adhoc-alert-ind>false</adhoc-alert-ind>
      </anyExt>
    </mcvideo-Params></mcvideoinfo>
  ]]></send>
  <recv response="200"/>
  <label id="wait8"/>
  <nop test="got8" next="done8"><action>
    <ereg regexp="To: &lt;sip:sipp-b@[^|]*sip:adhoc-[^|]*&lt;adhoc-alert-ind&gt;false&lt;" search_in="var" variable="inbox" assign_to="got8"/>
  </action></nop>
  <pause milliseconds="20" next="wait8"/>
  <label id="done8"/>
  <label id="wait9"/>
  <nop test="got9" next="done9"><action>
    <ereg regexp="To: &lt;sip:sipp-a@[^|]*&lt;adhoc-alert-ind&gt;false&lt;[^|]*&lt;adhoc-alert-ind-rcvd&gt;true&lt;" search_in="var" variable="inbox" assign_to="got9"/>
  </action></nop>
  <pause milliseconds="20" next="wait9"/>
  <label id="done9"/>

  <!-- Log off, so that the next run starts afresh. -->
  <send><![CDATA[
    REGISTER sip:mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-a@mc.example.org>;tag=sipp-a
    To: <sip:sipp-a@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] REGISTER
    Contact: <sip:sipp-a@[local_ip]:[local_port];transport=[transport]>;+sip.instance="<urn:uuid:00000000-0000-4000-8000-00000000000a>";+g.3gpp.mcvideo
    Expires: 0
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <send><![CDATA[
    REGISTER sip:mc.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:sipp-b@mc.example.org>;tag=sipp-b
    To: <sip:sipp-b@mc.example.org>
    Call-ID: [call_id]
    CSeq: [cseq] REGISTER
    Contact: <sip:sipp-b@[local_ip]:[local_port];transport=[transport]>;+sip.instance="<urn:uuid:00000000-0000-4000-8000-00000000000b>";+g.3gpp.mcvideo
    Expires: 0
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <Reference variables="checked"/>
</scenario>
