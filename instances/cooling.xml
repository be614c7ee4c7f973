<?xml version="1.0"?>
<!-- A cooling loop needs two of its three pumps, and power from the grid or from its generator. -->
<opsa-mef>
  <define-fault-tree name="Cooling">
    <define-gate name="NoCooling">
      <or>
        <basic-event name="Leak"/>
        <gate name="NoPumping"/>
        <gate name="NoPower"/>
      </or>
    </define-gate>
    <define-gate name="NoPumping">
      <atleast min="2">
        <basic-event name="PumpA"/>
        <basic-event name="PumpB"/>
        <basic-event name="PumpC"/>
      </atleast>
    </define-gate>
    <define-gate name="NoPower">
      <and>
        <basic-event name="Grid"/>
        <or>
          <basic-event name="Generator"/>
          <basic-event name="Fuel"/>
        </or>
      </and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-parameter name="PumpFails"><float value="0.02"/></define-parameter>
    <define-basic-event name="Leak"><float value="0.0001"/></define-basic-event>
    <define-basic-event name="PumpA"><parameter name="PumpFails"/></define-basic-event>
    <define-basic-event name="PumpB"><parameter name="PumpFails"/></define-basic-event>
    <define-basic-event name="PumpC"><parameter name="PumpFails"/></define-basic-event>
    <define-basic-event name="Grid"><float value="0.02"/></define-basic-event>
    <define-basic-event name="Generator"><float value="0.05"/></define-basic-event>
    <define-basic-event name="Fuel"><float value="0.01"/></define-basic-event>
  </model-data>
</opsa-mef>
