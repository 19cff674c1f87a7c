// Small files of the products that `snafleet import` reads, for what the folder migration/ lacks. Each line fits a card.

export const TELNET_PROFILE = `; The TN3270E server of the head office.
TelnetGlobals
  TCPIPJOBNAME TCPIP
  TELNETDEVICE 3278-3-E NSX32703,SNX32703
  Inactive 28800
  TimeMark 600 ScanInterval 120
EndTelnetGlobals
TelnetParms
  Port 23
  LUSESSIONPEND
  MSG07
EndTelnetParms
TelnetParms TTLSPort 992 ConnType Secure EndTelnetParms
BeginVTAM
  Port 23 992
  DEFAULTLUS TCP00001..TCP00030..FFFFFNNN ENDDEFAULTLUS
  LUGROUP PAY PAY01..PAY08
;   PAY09 ; retired
  ENDLUGROUP
  PRTGROUP PAYPRT PAYP01..PAYP08 ENDPRTGROUP
  IPGROUP PAYROLL
    255.255.255.0:198.51.100.0
    203.0.113.8..203.0.113.15
  ENDIPGROUP
  LUMAP PAY PAYROLL GENERIC PAYPRT
  LUMAP CONSOLE 203.0.113.1
  ALLOWAPPL *
EndVTAM
`;

/** The links call 192.0.2.7 and mvs1.example.com. The layout is that of IBM's Configuration File Reference. */
export const ACG_WITH_LINKS = `NODE=(
  FQ_CP_NAME=NETA.SHOPCP
  NODE_ID=05D40000
)
LINK_STATION=(
  LS_NAME=BYADDR
  PORT_NAME=IBMEEDLC
  LINK_STATION_OEM_SPECIFIC_DATA=(
    OEM_LINK_DATA=(
      OEM_DATA=010000000400000004000000050000001400000001000000
      OEM_DATA=1E000000070200C0
    )
  )
)
LINK_STATION=(
  LS_NAME=BYNAME
  PORT_NAME=IBMEEDLC
  LINK_STATION_OEM_SPECIFIC_DATA=(
    OEM_LINK_DATA=(
      OEM_DATA=010000000400000004000000030000000F00000001000000
      OEM_DATA=0A000000100000006D7673312E6578616D706C652E636F6D
      OEM_DATA=00
    )
  )
)
INTERNAL_PU=(
  PU_NAME=SHOPPU
  NODE_ID=05D40001
)
LU_0_TO_3=(
  LU_NAME=DESK02
  NAU_ADDRESS=2
  PU_NAME=SHOPPU
)
`;

export const ROUTER_WITH_LIST = `hostname SHOPRTR
interface Channel1/2
 ip access-group BRANCHES out
 tn3270-server
  pool SHOPS cluster layout 2s1p
  response-time group DEPOTS bucket boundaries 10 20 60 100
   client ip 203.0.113.0 255.255.255.0
  dlur NETA.SHOPCP NETA.VTAMA
  listen-point 192.0.2.10
   client ip 198.51.100.0 255.255.255.0 pool SHOPS
   pu SHOPPU 05D40001 dlur
    allocate lu 1 pool SHOPS clusters 4
ip access-list extended BRANCHES
 remark The shops, but for the till at the door
 deny   tcp host 198.51.100.9 any
 permit tcp 198.51.100.0 0.0.0.255 host 192.0.2.10 eq telnet
 permit tcp 203.0.113.0 0.0.0.255 any
`;

export const ONE_PU = `SWSHOP   VBUILD TYPE=SWNET
SHOPPU   PU    ADDR=01,IDBLK=05D,IDNUM=40001,PUTYPE=2
SCREEN2  LU    LOCADDR=2,DLOGMOD=SNX32702
`;

export const START_LIST = `* The start options of the host.
  SSCPID=01,NOPROMPT,
  SSCPNAME=HOSTCP01,
  NETID=SHOPNET1
`;
