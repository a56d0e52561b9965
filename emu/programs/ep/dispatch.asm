* Level 3, and the switch between coroutines.
*
DISPATCH LA    R1,DISPATCH
         STH   R1,BACK
         IN    R1,ADAPTERS
         TRM   R1(LO),RQDATA
         BCL   MOVEDONE
         TRM   R1(LO),RQSELECT
         BCL   SELECTED
         LH    R2,ACTIVE
         BCL   CLOCK
         LH    R2,HEAD
         BCL   MOVE
CLOCK    IN    R1,REQUESTS
         TRM   R1(LO),RQTIMER
         BCL   TICK
         LA    R1,NOPANEL+NOPCI3
         OUT   R1,RESETREQ
         LA    R1,MASK2
         OUT   R1,UNMASK
         EXIT
*
* Count down each line's timer.
*
TICK     LA    R1,NOTIMER
         OUT   R1,RESETREQ
         LA    R1,TICKED
         STH   R1,BACK
         LA    R7,LINES
TICKLINE LH    R4,LINEBAR(R7)
         BZL   DISPATCH
         ARI   R7(LO),LINELEN
         LH    R2,0(R4)
         LH    R3,TIMER
         BZL   TICKLINE
         SRI   R3(LO),1
         STH   R3,TIMER
         BNZ   TICKLINE
         STH   R7,TICKING
         LRI   R1(LO),EVTIME
         B     POST
TICKED   LH    R7,TICKING
         B     TICKLINE
*
* Initial selection: a command, a halt or a reset.
*
SELECTED IN    R3,SELECTN
         IN    R1,ADDRCMD
         OUT   R3,SELECTN
         BAL   R6,FIND
         TRM   R3(HI),SELCMD+SELHALT
         BZL   RESET
         TRM   R3(HI),SELHALT
         BCL   HALTED
         STC   R1(LO),COMMAND
         LRI   R1(LO),EVHALT       Too late for the last command
         BAL   R7,FORGET
         LRI   R1(LO),EVCMD
         B     POST
HALTED   LRI   R1(LO),EVHALT
*
* Notes the event in R1(LO), and resumes the coroutine if it wants that.
*
POST     IC    R1(HI),EVENTS
         OCR   R1(HI),R1(LO)
         STC   R1(HI),EVENTS
         IC    R1(LO),WANTS
         LH    R6,RESUME
*
* Returns once any of the events in R1(LO) has happened, with those that
* have in R1(LO), and with the scanner addressing the line.
*
AWAIT    STH   R6,RESUME
         STC   R1(LO),WANTS
         IC    R1(HI),EVENTS
         NCR   R1(LO),R1(HI)
         BCL   AWAKE
         BNDH  BACK
AWAKE    LH    R4,BAR
         BZL   *+4
         OUT   R4,ABAR
         BR    R6
*
* None of these waits. They return by R7.
*
* Forgets the events in R1(LO).
*
FORGET   IC    R1(HI),EVENTS
         XRI   R1(LO),X'FF'
         NCR   R1(HI),R1(LO)
         STC   R1(HI),EVENTS
         BR    R7
*
* Asks for EVTIME after R1 ticks, or with 0 for never.
*
SETTIMER STH   R1,TIMER
         LRI   R1(LO),EVTIME
         B     FORGET
*
* Turn the FLAGS in R1(LO) on or off.
*
FLAGON   IC    R1(HI),FLAGS
         OCR   R1(HI),R1(LO)
         STC   R1(HI),FLAGS
         BR    R7
FLAGOFF  IC    R1(HI),FLAGS
         XRI   R1(LO),X'FF'
         NCR   R1(HI),R1(LO)
         STC   R1(HI),FLAGS
         BR    R7
*
* Adds R1(LO) to the sense byte, which makes the ending a unit check.
*
BLAME    IC    R1(HI),SENSE
         OCR   R1(HI),R1(LO)
         STC   R1(HI),SENSE
         BR    R7
*
* Finds the block of the subchannel in R1(HI). Returns by R6.
*
FIND     LA    R5,0
         LCR   R5(LO),R1(HI)
         AHR   R5,R5
         ARI   R5(HI),BYSUB/256
         LH    R2,0(R5)
         BR    R6
