<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <define-fault-tree name="cooling">
    <define-gate name="no-cooling">
      <label>No water reaches the condenser</label>
      <and>
        <gate name="line-a"/>
        <gate name="line-b"/>
      </and>
    </define-gate>
    <define-gate name="line-a">
      <or>
        <basic-event name="power"/>
        <basic-event name="pump-a"/>
      </or>
    </define-gate>
    <define-gate name="line-b">
      <or>
        <basic-event name="power"/>
        <basic-event name="pump-b"/>
        <house-event name="b-in-overhaul"/>
      </or>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-parameter name="pump-rate" unit="hours-1"><float value="3e-5"/></define-parameter>
    <define-basic-event name="power"><float value="0.0002"/></define-basic-event>
    <define-basic-event name="pump-a">
      <exponential><parameter name="pump-rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="pump-b">
      <exponential>
        <mul><int value="2"/><parameter name="pump-rate"/></mul>
        <system-mission-time/>
      </exponential>
    </define-basic-event>
    <define-house-event name="b-in-overhaul"><constant value="false"/></define-house-event>
  </model-data>
</opsa-mef>
