* Binary synchronous lines, in EBCDIC. The host's data has the control
* characters, but no SYNs, pads or block checks.
*
SOH      EQU   X'01'
STX      EQU   X'02'
ETX      EQU   X'03'
DLE      EQU   X'10'
ITB      EQU   X'1F'
ETB      EQU   X'26'
ENQ      EQU   X'2D'
SYN      EQU   X'32'
EOT      EQU   X'37'
NAK      EQU   X'3D'
PAD      EQU   X'FF'
PADBITS  EQU   X'0F'               All that is checked of one
STICK    EQU   X'60'               After DLE, X'60' to X'7F' are replies
STICKBIT EQU   X'E0'
*
SETMODE  BAL   R6,FETCH
         BCL   FINISH
         NRI   R3(LO),ERRINDEX
         STC   R3(LO),MODES
         B     FINISH
*
* Write. It ends when the host's data does, or at ETX or ETB.
*
BSCWRITE BAL   R6,OPEN
WCONTROL BAL   R6,PASS
WCONTRL1 STHZ  CRC
         CRI   R3(LO),SOH
         BE    WTEXT
         CRI   R3(LO),STX
         BE    WTEXT
         CRI   R3(LO),DLE
         BNE   WCONTROL
         BAL   R6,PASS
         CRI   R3(LO),STX
         BE    WOPAQUE
         B     WCONTRL1
*
WTEXT    BAL   R6,PASS
WTEXT1   CRI   R3(LO),SYN
         BE    WTEXT
         BAL   R7,ADDCRC
         CRI   R3(LO),ETX
         BE    WEND
         CRI   R3(LO),ETB
         BE    WEND
         CRI   R3(LO),ITB
         BE    WITB
         CRI   R3(LO),ENQ
         BE    WCONTROL
         CRI   R3(LO),DLE
         BNE   WTEXT
         BAL   R6,PASS
         CRI   R3(LO),STX
         BNE   WTEXT1
         BAL   R7,ADDCRC
*
* Transparent text takes the rest of this Write, with each DLE doubled.
* The next Write has the DLE and the character that end it.
*
WOPAQUE  BAL   R6,FETCH
         BCL   WSUSPEND
         BAL   R7,ADDCRC
         BAL   R6,SEND
         CRI   R3(LO),DLE
         BNE   WOPAQUE
         BAL   R6,SEND
         B     WOPAQUE
WSUSPEND LRI   R1(LO),SUSPEND
         BAL   R7,FLAGON
         LA    R1,REPLYTO
         BAL   R7,SETTIMER
         B     FINISH
*
SUSPENDS LRI   R1(LO),EVCMD+EVTIME
         BAL   R6,AWAIT
         TRM   R1(LO),EVCMD
         BCL   DECODE
         BAL   R6,ABANDON
         LRI   R1(LO),EXPIRED
         BAL   R7,FLAGON
         B     IDLE
*
* A data command has come since. R5(HI) is FLAGS.
*
RESUMED  TRM   R5(HI),EXPIRED
         BCL   TOOLATE
         CRI   R3(LO),CWRITE
         BNE   REJECT
         LRI   R1(LO),SUSPEND
         BAL   R7,FLAGOFF
         BAL   R6,PASS
         CRI   R3(LO),DLE
         BE    WTEXT
         B     WTEXT1
TOOLATE  BAL   R6,ABANDON
         LRI   R1(LO),TIMEDOUT
         B     FAIL
*
WITB     BAL   R6,SENDCRC
         BAL   R6,SENDSYNS
         B     WTEXT
WEND     BAL   R6,SENDCRC
WPAD     LRI   R3(LO),PAD
         BAL   R6,SEND
         B     ENDWRITE
*
* Poll. Each entry of the list is sent up to its ENQ, and has an index
* byte after that. EOT in answer goes on to the next; anything else is
* left for a Read, which gets the index first.
*
BSCPOLL  BAL   R6,OPEN
PADDRESS BAL   R6,PASS
PADDRES1 CRI   R3(LO),ENQ
         BNE   PADDRESS
         BAL   R6,FETCH
         BCL   WPAD
         STC   R3(LO),KEPT
         LRI   R3(LO),PAD
         BAL   R6,SEND
         BAL   R6,TURN
         LA    R1,REPLYTO
         BAL   R6,PHASE
         CRI   R3(LO),EOT
         BNE   ANSWERED
         BAL   R7,RESTART
         BAL   R6,FETCH
         BCL   FINISH
         BAL   R6,SENDSYNS
         IC    R3(LO),CHAR
         BAL   R6,SEND
         B     PADDRES1
ANSWERED LRI   R1(LO),KEEPING
         BAL   R7,FLAGON
         LRI   R1(LO),MODIFIER
         STC   R1(LO),STATUS
         B     FINISH
*
BSCPREP  SR    R1,R1
         BAL   R6,PHASE
         B     FINISH
*
* Read
*
BSCREAD  IC    R1(HI),FLAGS
         TRM   R1(HI),KEEPING
         BZL   RPHASE
         LRI   R1(LO),KEEPING
         BAL   R7,FLAGOFF
         IC    R3(LO),KEPT
         BAL   R6,STORE
         IC    R1(HI),EVENTS
         TRM   R1(HI),EVLINE
         BZL   TIMEOUT             The poll had no answer
RPHASE   LA    R1,REPLYTO
         BAL   R6,PHASE
RCONTROL BAL   R6,NEXTBYTE
RCONTRL1 CRI   R3(LO),SYN
         BE    RCONTROL
         CRI   R3(LO),PAD
         BE    RRESTING
         BAL   R6,STORE
         BAL   R7,NEWBLOCK
         CRI   R3(LO),SOH
         BE    RTEXT
         CRI   R3(LO),STX
         BE    RTEXT
         CRI   R3(LO),ENQ
         BE    RPADDED
         CRI   R3(LO),NAK
         BE    RPADDED
         CRI   R3(LO),EOT
         BE    RPADDED
         CRI   R3(LO),ETX
         BE    RSPOILT             Text whose start was garbled
         CRI   R3(LO),ETB
         BE    RSPOILT
         CRI   R3(LO),ITB
         BE    RSPOILT
         CRI   R3(LO),DLE
         BNE   RCONTROL
         BAL   R6,NEXTBYTE
         CRI   R3(LO),STX
         BE    ROPEN
         LCR   R1(LO),R3(LO)
         NRI   R1(LO),STICKBIT
         CRI   R1(LO),STICK
         BNE   RCONTRL1
         BAL   R6,STORE
         B     ENDREAD
RRESTING BAL   R6,RECEIVE          Pads do not put off the time-out
         BAL   R7,RELEASE
         B     RCONTRL1
*
* These have no block check, so they count only if a pad follows.
*
RPADDED  BAL   R6,NEXTBYTE
         LCR   R1(LO),R3(LO)
         NRI   R1(LO),PADBITS
         CRI   R1(LO),PADBITS
         BNE   RCONTRL1
         IC    R3(LO),CHAR
         CRI   R3(LO),EOT
         BNE   ENDREAD
         LRI   R1(LO),UNITEXC
         STC   R1(LO),STATUS
         B     ENDREAD
*
RTEXT    BAL   R6,NEXTBYTE
RTEXT1   CRI   R3(LO),SYN
         BE    RTEXT
         BAL   R7,ADDCRC
         BAL   R6,STORE
         BAL   R7,ENDSTEXT
         CRI   R3(LO),DLE
         BNE   RTEXT
         BAL   R6,NEXTBYTE
         CRI   R3(LO),STX
         BNE   RTEXT1
         BAL   R7,ADDCRC
*
* In transparent text the host gets no DLE that is not data, not even
* the one before the end.
*
ROPEN    BAL   R6,STORE
ROPAQUE  BAL   R6,NEXTBYTE
         CRI   R3(LO),DLE
         BE    RESCAPE
RDATA    BAL   R7,ADDCRC
         B     ROPEN
RESCAPE  BAL   R6,NEXTBYTE
         CRI   R3(LO),DLE
         BE    RDATA
         CRI   R3(LO),SYN
         BE    ROPAQUE
         BAL   R7,ADDCRC
         BAL   R6,STORE
         BAL   R7,ENDSTEXT
         BAL   R7,SPOIL
         B     ROPAQUE
*
* Returns by R7 unless R3(LO), which has been stored, ends a block.
*
ENDSTEXT CRI   R3(LO),ENQ
         BE    ENDREAD
         CRI   R3(LO),ETX
         BE    RCHECK
         CRI   R3(LO),ETB
         BE    RCHECK
         CRI   R3(LO),ITB
         BE    RCHECK
         BR    R7
*
* A CRC that is carried on over its own two bytes comes to zero.
*
RSPOILT  BAL   R7,SPOIL
RCHECK   STC   R3(LO),KEPT
         BAL   R6,NEXTBYTE
         BAL   R7,ADDCRC
         BAL   R6,NEXTBYTE
         BAL   R7,ADDCRC
         LH    R1,CRC
         BZL   RINDEX
         BAL   R7,SPOIL
RINDEX   IC    R3(LO),MODES
         TRM   R3(LO),ERRINDEX
         BZL   RBLOCK
         NRI   R3(LO),BADBLOCK
         BAL   R6,STORE
RBLOCK   BAL   R7,NEWBLOCK
         IC    R3(LO),KEPT
         CRI   R3(LO),ITB
         BE    RTEXT
         B     ENDREAD
*
* Waits up to R1 ticks for a message, and returns its first character
* after the SYNs, without releasing it. The scanner swallows the first
* SYN; a second must follow.
*
PHASE    STH   R6,LINK2
         BAL   R7,SETTIMER
         BAL   R7,RECEIVER
         IC    R1(HI),MODES
         TRM   R1(HI),INPHASE
         BCL   PHASED
PHASE1   BAL   R6,RECEIVE
         CRI   R3(LO),SYN
         BE    PHASE2
         BAL   R7,RESTART
         B     PHASE1
PHASE2   BAL   R7,RELEASE
PHASED   BAL   R6,RECEIVE
         CRI   R3(LO),SYN
         BE    PHASE2
         IC    R1(HI),MODES
         ORI   R1(HI),INPHASE
         STC   R1(HI),MODES
         BNDH  LINK2
*
* Returns the next byte in R3(LO). SYNs alone do not put off the time-out.
*
NEXTBYTE STH   R6,LINK2
         BAL   R6,RECEIVE
         BAL   R7,RELEASE
         CRI   R3(LO),SYN
         BE    NEXTDONE
         LA    R1,REPLYTO
         BAL   R7,SETTIMER
NEXTDONE BNDH  LINK2
*
* Starts a transmission, unless the far end has started one.
*
OPEN     IC    R1(HI),EVENTS
         TRM   R1(HI),EVLINE
         BCL   UNUSUAL
         LRI   R1(LO),KEEPING
         BAL   R7,FLAGOFF
SENDSYNS LA    R3,256*SYN+SYN
         STH   R3,CRC
*
* Sends the CRC, low byte first, and starts it again.
*
SENDCRC  STH   R6,LINK2
         IC    R3(LO),CRC+1
         BAL   R6,SEND
         IC    R3(LO),CRC
         BAL   R6,SEND
         STHZ  CRC
         BNDH  LINK2
*
* Sends the host's next byte and returns it, or else ends the Write.
*
PASS     STH   R6,LINK2
         BAL   R6,FETCH
         BCL   WPAD
         BAL   R6,SEND
         BNDH  LINK2
*
* None of these waits. They return by R7.
*
* Adds R3(LO) to the CRC. The CCU works it out from the last LH and OUT.
*
ADDCRC   LH    R1,CRC
         OUT   R3,BSCCRC
         IN    R1,BSCCRC
         STH   R1,CRC
         BR    R7
*
NEWBLOCK STHZ  CRC
         IC    R1(HI),MODES
         NRI   R1(HI),ERRINDEX
         STC   R1(HI),MODES
         BR    R7
*
SPOIL    IC    R1(HI),MODES
         ORI   R1(HI),BADBLOCK
         STC   R1(HI),MODES
         LRI   R1(LO),DATACHK
         B     BLAME
