* Names for registers, bits and control blocks.
*
R0       EQU   0
R1       EQU   1
R2       EQU   2                   The control block
R3       EQU   3                   LO is the character in hand
R4       EQU   4
R5       EQU   5
R6       EQU   6                   Return address
R7       EQU   7
HI       EQU   0
LO       EQU   1
*
* The central control unit
*
HARDSTOP EQU   X'70'
DISPLAY1 EQU   X'71'
DISPLAY2 EQU   X'72'
LAGGING  EQU   X'74'
ADAPTERS EQU   X'77'               In: their requests
RQDATA   EQU   X'10'
RQSELECT EQU   X'08'
RESETREQ EQU   X'77'               Out
NOPANEL  EQU   X'2000'
NOTIMER  EQU   X'0040'
NOPCI3   EQU   X'0020'
UTILITY  EQU   X'79'
STARTIPL EQU   X'2000'
RUNNING  EQU   X'00D0'             Load light, test mode, check stop off
BSCCRC   EQU   X'7B'
SETPCI3  EQU   X'7C'
CHECKS   EQU   X'7E'               In
SETMASK  EQU   X'7E'               Out
REQUESTS EQU   X'7F'               In
RQTIMER  EQU   X'04'
UNMASK   EQU   X'7F'               Out
MASK2    EQU   X'20'
MASK3    EQU   X'10'
SECOND   EQU   10                  Ticks of the interval timer
*
* The scanner
*
ABAR     EQU   X'40'
SCANCTL  EQU   X'43'
SCANNING EQU   X'4002'             Enable the scanner
SCFPDF   EQU   X'44'
STOPBIT  EQU   X'80'               A space in its place: a break
SERVICE  EQU   X'40'
OVERRUN  EQU   X'20'
MODEMCHK EQU   X'10'
CAUSES   EQU   STOPBIT+SERVICE+OVERRUN+MODEMCHK
PADFLAG  EQU   X'01'
LCDPCF   EQU   X'45'
PCFBITS  EQU   X'0F'
PCFIDLE  EQU   0
PCFMODE  EQU   1
PCFDSR   EQU   2
PCFHUNT  EQU   5
PCFRECV  EQU   7
PCFXMIT  EQU   8
PCFBREAK EQU   10
PCFTURN  EQU   12
PCFDROP  EQU   15
SDF      EQU   X'46'
DTR      EQU   X'20'               In set mode
SYNCLOCK EQU   X'18'               Synchronous, and the modem's
ONEMARK  EQU   X'003'              What goes ahead of a transmission
CLOCKPAD EQU   X'155'
*
* A kind of line is its line control definer, or 0 for no line.
*
TTY      EQU   X'70'
IBM2741  EQU   X'40'
BSC      EQU   X'C0'
*
* The channel adapter
*
SELECTN  EQU   X'60'
SELCMD   EQU   X'80'
SELHALT  EQU   X'40'
ADDRCMD  EQU   X'61'
DATASTAT EQU   X'62'
OUTBOUND EQU   X'80'               Byte 0, out and in
INBOUND  EQU   X'40'
EMULSTAT EQU   X'20'
CHANEND  EQU   X'10'
NATSTAT  EQU   X'08'
ENDSEL   EQU   X'04'               Byte 0, out
ENDDATA  EQU   X'02'
STOPPED  EQU   X'04'               Byte 0, in
WASRESET EQU   X'40'               Byte 1, in
ADDRSTAT EQU   X'63'
DATA12   EQU   X'64'
DATA34   EQU   X'65'
NATIVEST EQU   X'66'
CHANCTL  EQU   X'67'
ONCHAN   EQU   X'001C'             Enabled, and emulation operational
*
* The 2703: commands, status and sense
*
CWRITE   EQU   X'01'
CREAD    EQU   X'02'
CSENSE   EQU   X'04'
CPREPARE EQU   X'06'
CPOLL    EQU   X'09'
CINHIBIT EQU   X'0A'
CBREAK   EQU   X'0D'
CSETMODE EQU   X'23'
CENABLE  EQU   X'27'
CDISABLE EQU   X'2F'
*
MODIFIER EQU   X'40'
CEDE     EQU   X'0C'
UNITCHK  EQU   X'02'
UNITEXC  EQU   X'01'
*
REJECTED EQU   X'80'
INTERVEN EQU   X'40'
EQUIPCHK EQU   X'10'
DATACHK  EQU   X'08'
LOSTDATA EQU   X'02'
TIMEDOUT EQU   X'01'
*
* An entry in the table of lines
*
LINE     DSECT
LINEBAR  DS    H                   X'800' + 2 * the line's address
LINESUB  DS    X
LINEKIND DS    X
LINELEN  EQU   *-LINE
*
* The control block of a subchannel and its line
*
LCB      DSECT
NEXT     DS    H                   In the channel's queue; must be first
BAR      DS    H                   As LINEBAR, or 0
RESUME   DS    H                   Where AWAIT returns
LINK1    DS    H                   Where a caller of AWAIT returns
LINK2    DS    H                   And a caller of that
ORDER    DS    H                   The Output X'62' wanted, or 0
ICW      DS    H                   SCF and PDF at the last EVLINE
TIMER    DS    H                   Ticks left, or 0
CRC      DS    H
BURST    EQU   4
DATA     DS    XL(BURST)           To or from the channel
SUBCHAN  DS    X
KIND     DS    X
EVENTS   DS    X                   That have happened
EVCMD    EQU   X'80'
EVHALT   EQU   X'40'
EVTIME   EQU   X'20'
EVLINE   EQU   X'10'
EVCHAN   EQU   X'08'
WANTS    DS    X                   Those that end the present wait
COMMAND  DS    X
STATUS   DS    X                   Beyond channel end and device end
SENSE    DS    X
RESULT   DS    X                   Byte 0 of Input X'62'
COUNT    DS    X                   Of bytes in DATA, on the way in
CHAR     DS    X                   R3(LO), across a wait
KEPT     DS    X                   A character typed ahead; a poll's index
QUEUED   DS    X                   Not 0 while in the channel's queue
FLAGS    DS    X
ENABLED  EQU   X'80'
SENDING  EQU   X'40'               The scanner is transmitting
STARTED  EQU   X'20'               This Read has had data
KEEPING  EQU   X'10'               KEPT is for the next Read
SKIPPING EQU   X'08'               Input is the rest of a lost message
DROPPED  EQU   X'04'               The far end went between commands
SUSPEND  EQU   X'02'               Transparent text awaits its second Write
EXPIRED  EQU   X'01'               It waited too long
MODES    DS    X
TEXTIN   EQU   X'80'               2741: after the terminal's circle D
TEXTOUT  EQU   X'40'                 after the host's
UPPER    EQU   X'20'
REOPENED EQU   X'10'                 KEPT may be sent again
ERRINDEX EQU   X'40'               BSC: as in the data of Set Mode
BADBLOCK EQU   X'08'                 this block has a data check
INPHASE  EQU   X'04'                 the character held follows SYN SYN
LCBLEN   EQU   *-LCB
*
EP       CSECT
