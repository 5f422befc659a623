<?xml version="1.0" encoding="UTF-8"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <networkStructure>
  <nodes>
   <node id="Aarau"><coordinates><x>8.04</x><y>47.39</y></coordinates></node>
   <node id="Basel"><coordinates><x>7.59</x><y>47.56</y></coordinates></node>
   <node id="Chur"><coordinates><x>9.53</x><y>46.85</y></coordinates></node>
   <node id="Zürich"><coordinates><x>8.54</x><y>47.37</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1"><source>Aarau</source><target>Basel</target>
    <preInstalledModule><capacity>1500.5</capacity></preInstalledModule></link>
   <link id="L2"><source>Basel</source><target>Chur</target>
    <preInstalledModule><capacity>2000</capacity></preInstalledModule></link>
   <link id="L3"><source>Chur</source><target>Zürich</target>
    <preInstalledModule><capacity>2500.25</capacity></preInstalledModule></link>
   <link id="L4"><source>Zürich</source><target>Aarau</target>
    <preInstalledModule><capacity>12000</capacity></preInstalledModule></link>
   <link id="L5"><source>Aarau</source><target>Chur</target>
    <preInstalledModule><capacity>300</capacity></preInstalledModule></link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>Aarau</source><target>Chur</target><demandValue> 1200.5 </demandValue></demand>
  <demand id="D2"><source>Basel</source><target>Zürich</target><demandValue> 40 </demandValue></demand>
  <demand id="D3"><source>Zürich</source><target>Aarau</target><demandValue> 7.25 </demandValue></demand>
 </demands>
</network>
