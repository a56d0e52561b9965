* The load program of the remote program loader.
*
* It is an SDLC secondary on one line of a Type 2 scanner. It answers
* RQI until it gets SIM, and then serves the host's load, dump and
* power-off requests, which the local NCP passes on as FID1 PIUs.
*
* It lies in the first 4K. What belongs there is kept in the loader's
* store, and is put in place as the last step of a load.
*
* After the IPL everything runs in level 2, as one sequence that gives
* up the level whenever it must wait for the scanner.
*
*   R1  the ICW's SCF and PDF      R2  a place in a buffer
*   R6  where to go on after a wait, or a return address
*   R7  a return address           R3, R4, R5  scratch
*
         START 0
R0       EQU   0
R1       EQU   1
R2       EQU   2
R3       EQU   3
R4       EQU   4
R5       EQU   5
R6       EQU   6
R7       EQU   7
*
* Scanner registers and their values.
ABAR     EQU   X'40'
SCANCTL  EQU   X'43'
SCFPDF   EQU   X'44'
LCDPCF   EQU   X'45'
SDF      EQU   X'46'
ENABLE   EQU   X'41FE'            every LIB, and the scanner
DISABLE  EQU   X'8002'
DTRSYNC  EQU   X'38'              DTR, with the modem's clock
SETMODE  EQU   X'91'
WAITDSR  EQU   X'92'
IDLE     EQU   X'90'
HUNT     EQU   X'85'
STARTTX  EQU   X'98'
TURN     EQU   X'9C'
CAUSES   EQU   X'F4'              resets every cause in the SCF
DAMAGE   EQU   X'A0'              abort, or overrun
FLAG     EQU   X'F57E'            a flag: no zero is inserted
GOODCRC  EQU   X'F0B8'
*
* The loader's registers and their values.
POSITION EQU   X'68'
CONTROL  EQU   X'69'
DATA     EQU   X'6A'
FLAGS    EQU   X'6B'
RESIDENT EQU   X'01'
ATREST   EQU   X'02'              level 1, once level 2 has exited
STORE    EQU   X'1000'            the size of the store
*
* CCU registers and their values.
SIZEREG  EQU   X'70'
DISPLAY1 EQU   X'71'
DISPLAY2 EQU   X'72'
KEYS     EQU   X'73'
RESETS   EQU   X'77'
UTILITY  EQU   X'79'
SDLCCRC  EQU   X'7C'
MASK     EQU   X'7E'
UNMASK   EQU   X'7F'
LEVEL2   EQU   X'0020'
IPLRESET EQU   X'C00C'            the IPL request and every check
NOTEST   EQU   X'0010'
LOADED   EQU   X'00D0'
POWEROFF EQU   X'0800'
*
* SDLC control bytes, with the poll or final bit.
POLL     EQU   X'10'
RR       EQU   X'11'
RNR      EQU   X'15'
SIM      EQU   X'17'
RQI      EQU   X'17'
DISC     EQU   X'53'
UA       EQU   X'73'
NRBITS   EQU   X'E0'
NSBITS   EQU   X'0E'
*
* A frame that holds a FID1 PIU.
ADDRESS  EQU   0
CFIELD   EQU   1
TH       EQU   2
DAF      EQU   4
OAF      EQU   6
SNF      EQU   8
DCF      EQU   10
RH       EQU   12
RU       EQU   15
CODE     EQU   17
RESULT   EQU   18                 in a response
OPERAND  EQU   20                 in a request
RECORD   EQU   512                the most that one response holds
*
INPUT    EQU   X'0800'
INPUTEND EQU   X'0D00'
OUTPUT   EQU   X'0D00'
*
* Level 1: an IPL, or the end of a load.
*
         ORG   X'10'
         ST    R0,GROUP0
         ST    R1,GROUP0+4
         ST    R2,GROUP0+8
         ST    R3,GROUP0+12
         ST    R4,GROUP0+16
         ST    R5,GROUP0+20
         ST    R6,GROUP0+24
         ST    R7,GROUP0+28
         LH    R1,ENDING
         BZL   BEGIN
         B     LEAVE
*
* Level 2.
*
         ORG   X'80'
         IN    R1,ABAR
         IN    R1,SCFPDF
         LR    R0,R6
*
* The evidence of the IPL goes where a channel's bootstrap leaves it.
BEGIN    LA    R1,RESIDENT
         OUT   R1,CONTROL
         IN    R1,X'76'
         STH   R1,EVIDENCE
         IN    R1,X'7D'
         STH   R1,EVIDENCE+2
         IN    R1,X'7E'
         STH   R1,EVIDENCE+4
         LA    R2,EVIDENCE
         LA    R5,6
         BAL   R7,KEEP
         LA    R2,GROUP0
         LA    R5,32
         BAL   R7,KEEP
         LA    R1,IPLRESET
         OUT   R1,RESETS
         LA    R1,NOTEST
         OUT   R1,UTILITY
         LH    R1,TRANSMIT
         OUT   R1,ABAR
         LA    R1,ENABLE
         OUT   R1,SCANCTL
         LA    R1,LEVEL2
         OUT   R1,UNMASK
*
* Raises DTR and waits for the modem.
CONNECT  LH    R1,TRANSMIT
         BAL   R7,MODE
         LH    R1,RECEIVE
         BAL   R7,MODE
         LRI   R1(1),WAITDSR
         OUT   R1,LCDPCF
         BAL   R6,AWAIT
*
* Receives frames until there is a good one for this station.
LISTEN   LH    R1,RECEIVE
         OUT   R1,ABAR
         LRI   R1(0),CAUSES
         OUT   R1,SCFPDF
         LRI   R1(1),HUNT
         OUT   R1,LCDPCF
FRAME    LA    R2,INPUT
         LA    R3,X'FFFF'
NEXTIN   STH   R3,CRC
         BAL   R6,AWAIT
         LR    R5,R1
         LRI   R1(0),CAUSES
         LH    R3,CRC
         OUT   R1,SCFPDF
         IN    R3,SDLCCRC
         BB    R5(0,3),NOMODEM
         TRM   R5(0),DAMAGE
         BCL   LISTEN
         BB    R5(0,5),FRAMEEND
         STCT  R5(1),R2
         LA    R4,INPUTEND
         CR    R2,R4
         BCL   NEXTIN
         B     LISTEN
NOMODEM  B     CONNECT
FRAMEEND LH    R3,CRC
         LA    R4,GOODCRC
         CHR   R3,R4
         BNE   FRAME
         LA    R4,INPUT+4
         CR    R2,R4
         BCL   FRAME
         LR    R3,R2
         SRI   R3(1),2
         STH   R3,INPUTTOP
         LA    R2,INPUT
         IC    R5(0),ADDRESS(R2)
         IC    R5(1),STATION
         CCR   R5(0),R5(1)
         BNE   FRAME
         IC    R5(1),CFIELD(R2)
         STC   R5(1),COMMAND
         LCR   R5(0),R5(1)
         NRI   R5(0),X'03'
         CRI   R5(0),X'03'
         BNE   NUMBERED
*
* An unnumbered command. SIM begins; any other ends what was begun.
         ORI   R5(1),POLL
         CRI   R5(1),SIM
         BE    SETINIT
         LH    R1,ENDING
         BCL   FINISH
         STHZ  INITMODE
         CRI   R5(1),DISC
         BE    SENDUA
ASK      LRI   R5(1),RQI
         B     ANSWER
SETINIT  STH   R5,INITMODE
         STHZ  ENDING
         STHZ  PENDING
         STHZ  OURNS
         STHZ  OURNR
         STHZ  THEIRNS
         LA    R1,X'20'
         STH   R1,THEIRNR
SENDUA   LRI   R5(1),UA
         B     ANSWER
*
* A numbered frame. One response is kept until it is acknowledged, and
* no request is taken meanwhile.
NUMBERED LH    R1,INITMODE
         BZL   ASK
         LH    R1,PENDING
         BZL   TAKE
         LH    R1,THEIRNR
         XCR   R1(1),R5(1)
         TRM   R1(1),NRBITS
         BCL   REPORT
         STHZ  PENDING
         LA    R3,OURNS
         LA    R2,THEIRNR
         BAL   R7,COUNT
TAKE     LH    R1,ENDING
         BCL   FINISH
         BB    R5(1,7),REPORT
         LH    R1,THEIRNS
         XCR   R1(1),R5(1)
         TRM   R1(1),NSBITS
         BCL   REPORT
         LA    R3,THEIRNS
         LA    R2,OURNR
         BAL   R7,COUNT
         B     REQUEST
REPORT   LH    R5,OURNR
         ORI   R5(1),RR
         LH    R4,PENDING
         BZL   ANSWER
         IC    R1(1),COMMAND
         NRI   R1(1),X'FF'-NRBITS
         CRI   R1(1),RNR
         BE    ANSWER
         XRI   R5(1),RR-POLL
         LH    R1,OURNS
         OCR   R5(1),R1(1)
         B     SEND
*
* If the frame polled, sends the control byte in R5 and turns the line.
* SEND also sends what is in the output buffer up to R4.
ANSWER   LA    R4,OUTPUT+TH
SEND     IC    R1(1),COMMAND
         TRM   R1(1),POLL
         BZL   FRAME
         LA    R2,OUTPUT
         IC    R5(0),STATION
         STH   R5,ADDRESS(R2)
         LRI   R1(1),IDLE
         OUT   R1,LCDPCF
         LH    R1,TRANSMIT
         OUT   R1,ABAR
         LA    R1,X'0003'         one mark before the flag
         OUT   R1,SDF
         LA    R1,FLAG
         OUT   R1,SCFPDF
         LRI   R1(1),STARTTX
         OUT   R1,LCDPCF
         LA    R3,X'FFFF'
         STH   R3,CRC
         BAL   R7,SENT
NEXTOUT  ICT   R1(1),R2
         BAL   R7,PUT
         CR    R2,R4
         BCL   NEXTOUT
         LH    R5,CRC
         XRI   R5(0),X'FF'
         XRI   R5(1),X'FF'
         LCR   R1(1),R5(1)
         BAL   R7,PUT
         LCR   R1(1),R5(0)
         BAL   R7,PUT
         LA    R1,FLAG
         OUT   R1,SCFPDF
         BAL   R7,SENT
         LRI   R1(0),CAUSES
         OUT   R1,SCFPDF
         LRI   R1(1),TURN
         OUT   R1,LCDPCF
         BAL   R7,SENT
         LRI   R1(0),CAUSES
         OUT   R1,SCFPDF
         LRI   R1(1),IDLE
         OUT   R1,LCDPCF
         B     LISTEN
*
* Transmits the byte in R1, and waits until the scanner has taken it.
PUT      LRI   R1(0),CAUSES
         LH    R3,CRC
         OUT   R1,SCFPDF
         IN    R3,SDLCCRC
         STH   R3,CRC
SENT     BAL   R6,AWAIT
         TRM   R1(0),X'10'        modem check
         BCL   CONNECT
         BR    R7
*
* Sets the mode of the line at R1.
MODE     OUT   R1,ABAR
         LRI   R1(0),CAUSES
         OUT   R1,SCFPDF
         LA    R1,DTRSYNC
         OUT   R1,SDF
         LRI   R1(1),SETMODE
         OUT   R1,LCDPCF
         BAL   R6,AWAIT
         LRI   R1(0),CAUSES
         OUT   R1,SCFPDF
         BR    R7
*
AWAIT    EXIT
*
* Steps a count that is kept both as N(S), at R3, and as N(R), at R2.
COUNT    LH    R1,0(R3)
         ARI   R1(1),X'02'
         NRI   R1(1),NSBITS
         STC   R1(1),1(R3)
         LH    R1,0(R2)
         ARI   R1(1),X'20'
         STC   R1(1),1(R2)
         BR    R7
*
* Copies R5 bytes at R2 to the same place in the store.
KEEP     OUT   R2,POSITION
NEXTKEPT ICT   R1(1),R2
         OUT   R1,DATA
         BCT   R5(1),NEXTKEPT
         BR    R7
*
* The last response has been acknowledged.
FINISH   BB    R1(1,4),TURNOFF
         LA    R1,LEVEL2
         OUT   R1,MASK
         LA    R1,RESIDENT+ATREST
         OUT   R1,CONTROL
         EXIT
TURNOFF  LA    R1,POWEROFF
         OUT   R1,UTILITY
*
* Level 1. The mover runs at the top of storage and overwrites us. NCP
* wants the receive line in R1 and its own entry in R2.
LEAVE    LH    R1,TRANSMIT
         OUT   R1,ABAR
         LA    R1,DISABLE
         OUT   R1,SCANCTL
         LA    R1,LOADED
         OUT   R1,UTILITY
         BAL   R7,TOP
         LR    R2,R3
         LR    R6,R3
         LA    R4,MOVER
         LA    R5,MOVEREND-MOVER
         BAL   R7,MOVE
         LA    R4,0
         OUT   R4,FLAGS
         OUT   R4,POSITION
         LA    R5,STORE
         LH    R1,RECEIVE
         L     R2,ENTRYPT
         BR    R6
MOVER    IN    R3,DATA
         STCT  R3(1),R4
         BCT   R5(1),MOVER
         OUT   R5,CONTROL
         BR    R2
MOVEREND EQU   *
*
* Gives the mover's place in R3. No text may reach it.
TOP      L     R3,SIZE
         SRI   R3(1),16
         BR    R7
*
* Copies R5 bytes from R4 to R2.
MOVE     ICT   R1(1),R4
         STCT  R1(1),R2
         BCT   R5(1),MOVE
         BR    R7
*
         COPY  remote/requests
*
* The direct areas. The loader's hardware sets STATION, TRANSMIT,
* RECEIVE and SIZE.
*
         ORG   X'0680'
STATION  DC    X'00'
COMMAND  DC    X'00'              the last control byte received
         ORG   X'0702'
EVIDENCE DC    3H'0'
TRANSMIT DC    H'0'
RECEIVE  DC    H'0'
CRC      DC    H'0'
INPUTTOP DC    H'0'               where the frame's information ends
INITMODE DC    H'0'               SIM has been received
PENDING  DC    H'0'               the end of the response, if one waits
ENDING   DC    H'0'               load final or power off was taken
LOADING  DC    H'0'
OURNS    DC    H'0'
OURNR    DC    H'0'
THEIRNS  DC    H'0'               of the next request
THEIRNR  DC    H'0'               what acknowledges the next response
         ORG   X'0780'
GROUP0   DC    8F'0'
SIZE     DC    F'0'
NEXTTEXT DC    F'0'               where the next text goes
ENTRYPT  DC    F'0'               the entry point
         END
