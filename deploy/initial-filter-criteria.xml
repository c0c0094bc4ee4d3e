<?xml version="1.0" encoding="UTF-8"?>
<!-- An example subscription for an HSS (TS 29.228 annex B), whose filter criteria bring a radio's requests to mcxd.
     Replace the identities, mcxd's address in ServerName, and its domain in RequestURI. -->
<IMSSubscription>
  <PrivateID>alice@ims.example.org</PrivateID>
  <ServiceProfile>
    <PublicIdentity><Identity>sip:alice@ims.example.org</Identity></PublicIdentity>
    <PublicIdentity><Identity>tel:+15555550100</Identity></PublicIdentity>

    <!-- Every registration, renewal and deregistration. The radio's REGISTER has its access token, and the 200 its
         other identities. With DefaultHandling 0 the radio stays registered for other services if mcxd refuses. -->
    <InitialFilterCriteria>
      <Priority>10</Priority>
      <TriggerPoint>
        <ConditionTypeCNF>1</ConditionTypeCNF>
        <SPT><Group>0</Group><Method>REGISTER</Method></SPT>
      </TriggerPoint>
      <ApplicationServer>
        <ServerName>sip:as.mc.example.org;transport=tcp</ServerName>
        <DefaultHandling>0</DefaultHandling>
        <Extension>
          <IncludeRegisterRequest/>
          <IncludeRegisterResponse/>
        </Extension>
      </ApplicationServer>
    </InitialFilterCriteria>

    <!-- The radio's own (SessionCase 0) MESSAGE, PUBLISH and SUBSCRIBE requests to a service identity. The triggers
         of one group are alternatives, and every group must hold. There is no terminating trigger: it would bring
         mcxd's own requests back to it. -->
    <InitialFilterCriteria>
      <Priority>20</Priority>
      <TriggerPoint>
        <ConditionTypeCNF>1</ConditionTypeCNF>
        <SPT><Group>0</Group><Method>MESSAGE</Method></SPT>
        <SPT><Group>0</Group><Method>PUBLISH</Method></SPT>
        <SPT><Group>0</Group><Method>SUBSCRIBE</Method></SPT>
        <SPT><Group>1</Group><SessionCase>0</SessionCase></SPT>
        <SPT><Group>2</Group><RequestURI>mc(ptt|video|data)@mc\.example\.org</RequestURI></SPT>
      </TriggerPoint>
      <ApplicationServer>
        <ServerName>sip:as.mc.example.org;transport=tcp</ServerName>
        <DefaultHandling>1</DefaultHandling>
      </ApplicationServer>
    </InitialFilterCriteria>
  </ServiceProfile>
</IMSSubscription>
