* The scanner's side of a line, whatever its discipline.
*
* These do not wait, and return by R7.
*
* Puts the line in the state in R1(LO), and lets it go on.
*
SETSTATE IC    R1(HI),KIND
         OCR   R1(LO),R1(HI)
         OUT   R1,LCDPCF
RELEASE  LA    R1,256*CAUSES
         OUT   R1,SCFPDF
         LRI   R1(LO),EVLINE
         B     FORGET
*
* Makes sure that the line is receiving. Input X'45' also tells an
* emulated line that the program is ready for what it has held back.
*
RECEIVER LH    R4,BAR
         OUT   R4,ABAR
         IN    R1,LCDPCF
         TRM   R1(HI),PCFBITS
         BZL   RESTART
         BR    R7
RESTART  IC    R1(HI),KIND
         LRI   R1(LO),PCFRECV
         CRI   R1(HI),BSC
         BNE   SETSTATE
         IC    R1(HI),MODES
         NRI   R1(HI),X'FF'-INPHASE
         STC   R1(HI),MODES
         LRI   R1(LO),PCFHUNT
         B     SETSTATE
*
* The same between commands, unless there is no room to keep another
* character.
*
REARM    IC    R1(HI),FLAGS
         TRM   R1(HI),KEEPING
         BZL   RESTART
         LRI   R1(LO),PCFIDLE
         B     SETSTATE
*
* Returns the next character in R3(LO) and its SCF in R3(HI); the same
* one comes again until RELEASE. A halt, a time-out or the loss of the
* far end ends the command instead.
*
RECEIVE  STH   R6,LINK1
         LRI   R1(LO),EVLINE+EVHALT+EVTIME
         BAL   R6,AWAIT
         TRM   R1(LO),EVHALT
         BCL   HALTREAD
         TRM   R1(LO),EVLINE
         BZL   TIMEOUT
         LH    R3,ICW
         TRM   R3(HI),MODEMCHK
         BCL   FAREND
         BNDH  LINK1
*
* Sends R3(LO), and returns it there. SENDPAD lets the line rest for a
* character instead. A halt, a break or the loss of the far end ends the
* command.
*
SENDPAD  LA    R3,256*(CAUSES+PADFLAG)+X'FF'
         B     SENDPDF
SEND     LRI   R3(HI),CAUSES
SENDPDF  STH   R6,LINK1
         LRI   R1(LO),EVLINE
         BAL   R7,FORGET
         IC    R1(HI),FLAGS
         TRM   R1(HI),SENDING
         BCL   SENDNOW
         LRI   R1(LO),SENDING
         BAL   R7,FLAGON
         LA    R4,CLOCKPAD
         IC    R5(LO),KIND
         CRI   R5(LO),BSC
         BE    SENDOPEN
         LA    R4,ONEMARK
SENDOPEN OUT   R4,SDF
         ORI   R5(LO),PCFXMIT
         OUT   R5,LCDPCF
SENDNOW  OUT   R3,SCFPDF
         LRI   R1(LO),EVLINE+EVHALT
         BAL   R6,AWAIT
         TRM   R1(LO),EVHALT
         BCL   ENDWRITE
         LH    R3,ICW
         TRM   R3(HI),MODEMCHK
         BCL   FAREND
         TRM   R3(HI),STOPBIT
         BCL   BROKEN
         BNDH  LINK1
BROKEN   LRI   R1(LO),INTERVEN
         BAL   R7,BLAME
         B     ENDWRITE
*
* Ends any transmission, and turns the line to receive. ABANDON is for a
* transmission that its command will not finish.
*
ABANDON  LRI   R1(LO),SUSPEND+EXPIRED
         BAL   R7,FLAGOFF
TURN     STH   R6,LINK1
         IC    R1(HI),FLAGS
         TRM   R1(HI),SENDING
         BZL   TURNED
         LRI   R1(LO),PCFTURN
         BAL   R7,SETSTATE
         LRI   R1(LO),EVLINE
         BAL   R6,AWAIT
         LRI   R1(LO),SENDING
         BAL   R7,FLAGOFF
         LH    R3,ICW
         TRM   R3(HI),MODEMCHK
         BCL   TURNED              Whoever looks next will see it
         BAL   R7,RELEASE
         IC    R1(LO),KIND
         CRI   R1(LO),BSC
         BE    TURNED
         BAL   R7,REARM
TURNED   BNDH  LINK1
*
* Stops the line, and forgets all about the last call. Returns by R6.
*
SILENCE  LRI   R1(LO),PCFIDLE
         BAL   R7,SETSTATE
         LRI   R1(LO),X'FF'-ENABLED
         BAL   R7,FLAGOFF
         BR    R6
