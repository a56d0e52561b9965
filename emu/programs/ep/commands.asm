* A coroutine's main loop, the commands that all lines have, and the ways
* in which a command ends.
*
* Between commands.
*
IDLE     IC    R1(HI),FLAGS
         TRM   R1(HI),SUSPEND
         BCL   SUSPENDS
         STHZ  TIMER
         TRM   R1(HI),ENABLED
         BZL   LISTEN
         IC    R1(LO),KIND
         CRI   R1(LO),BSC
         BE    LISTEN
         IN    R1,LCDPCF           As in RECEIVER, so no break goes stale
LISTEN   LRI   R1(LO),EVCMD+EVLINE
         BAL   R6,AWAIT
         TRM   R1(LO),EVLINE
         BZL   DECODE
         LH    R3,ICW
         IC    R5(HI),FLAGS
         TRM   R5(HI),ENABLED
         BZL   IGNORE
         TRM   R3(HI),MODEMCHK
         BCL   WENT
         IC    R5(LO),KIND
         CRI   R5(LO),BSC
         BE    BEGUN
         TRM   R5(HI),SKIPPING
         BCL   IGNORE
         TRM   R3(HI),STOPBIT
         BCL   BREAKING
*
         STC   R3(LO),KEPT         Typed ahead: the rest waits outside
         LRI   R1(LO),KEEPING
         BAL   R7,FLAGON
         BAL   R7,REARM
         B     LISTEN
BREAKING LA    R1,BREAKLEN         It counts for a command that comes
         BAL   R7,SETTIMER         while a real one would last
         LRI   R1(LO),EVCMD+EVTIME
         BAL   R6,AWAIT
         TRM   R1(LO),EVCMD
         BCL   DECODE
IGNORE   BAL   R7,RELEASE
         B     LISTEN
WENT     BAL   R6,SILENCE
         LRI   R1(LO),DROPPED
         BAL   R7,FLAGON
         B     LISTEN
BEGUN    IC    R1(HI),MODES
         TRM   R1(HI),INPHASE
         BCL   HOLD
         TRM   R5(HI),SKIPPING
         BCL   NOISE
         CRI   R3(LO),SYN
         BE    HOLD
NOISE    BAL   R7,RESTART
         B     LISTEN
HOLD     LRI   R1(LO),EVCMD        A BSC message waits for its Read
         BAL   R6,AWAIT
*
* A command has come.
*
DECODE   LRI   R1(LO),EVCMD
         BAL   R7,FORGET
         LRI   R3(HI),0
         STC   R3(HI),STATUS
         STC   R3(HI),COUNT
         IC    R3(LO),COMMAND
         CRI   R3(LO),CSENSE
         BE    DOSENSE
         STC   R3(HI),SENSE
         LRI   R1(LO),STARTED+SKIPPING
         BAL   R7,FLAGOFF
         IC    R5(LO),KIND
         BZL   REJECT
         LA    R4,COMMANDS
LOOKUP   ICT   R1(HI),R4
         ICT   R1(LO),R4
         LH    R6,0(R4)
         BZL   REJECT
         ICT   R5(HI),R4           Step over the address
         ICT   R5(HI),R4
         CCR   R1(HI),R3(LO)
         BNE   LOOKUP
         LRI   R5(HI),FORSS
         CRI   R5(LO),BSC
         BNE   FITS
         LRI   R5(HI),FORBSC
FITS     NCR   R5(HI),R1(LO)
         BZL   LOOKUP
         TRM   R1(LO),ONAIR
         BCL   USABLE
         BR    R6
*
USABLE   IC    R5(HI),FLAGS
         TRM   R5(HI),DROPPED
         BCL   FAREND
         TRM   R5(HI),ENABLED
         BZL   DISABLED
         TRM   R5(HI),SUSPEND+EXPIRED
         BCL   RESUMED
         BR    R6
DISABLED CRI   R5(LO),BSC
         BE    REJECT
         LRI   R1(LO),INTERVEN
         B     FAIL
*
FORSS    EQU   X'80'
FORBSC   EQU   X'40'
FORALL   EQU   FORSS+FORBSC
ONAIR    EQU   X'01'               The line must be enabled
COMMANDS DC    AL1(CWRITE,FORSS+ONAIR),Y(SSWRITE)
         DC    AL1(CWRITE,FORBSC+ONAIR),Y(BSCWRITE)
         DC    AL1(CREAD,FORSS+ONAIR),Y(SSREAD)
         DC    AL1(CREAD,FORBSC+ONAIR),Y(BSCREAD)
         DC    AL1(CINHIBIT,FORSS+ONAIR),Y(SSREAD)
         DC    AL1(CPREPARE,FORSS+ONAIR),Y(SSPREP)
         DC    AL1(CPREPARE,FORBSC+ONAIR),Y(BSCPREP)
         DC    AL1(CBREAK,FORSS+ONAIR),Y(SSBREAK)
         DC    AL1(CPOLL,FORBSC+ONAIR),Y(BSCPOLL)
         DC    AL1(CSETMODE,FORBSC),Y(SETMODE)
         DC    AL1(CENABLE,FORALL),Y(ENABLE)
         DC    AL1(CDISABLE,FORALL),Y(DISABLE)
*                                  The 2702's Set Address commands
         DC    AL1(X'13',FORALL),Y(FINISH)
         DC    AL1(X'17',FORALL),Y(FINISH)
         DC    AL1(X'1B',FORALL),Y(FINISH)
         DC    AL1(X'1F',FORALL),Y(FINISH)
*                                  Diagnostic commands
         DC    AL1(X'05',FORALL),Y(FINISH)
         DC    AL1(X'12',FORALL),Y(FINISH)
         DC    AL1(X'1D',FORALL),Y(FINISH)
         DC    Y(0,0)
*
DOSENSE  IC    R3(LO),SENSE
         STC   R3(LO),DATA
         LA    R1,256*OUTBOUND+1
         BAL   R6,TRANSFER
         LRI   R3(LO),CEDE
         B     PRESENT
*
* Enable raises data terminal ready, and waits for the far end.
*
ENABLE   BAL   R6,ABANDON
         LRI   R1(LO),ENABLED+DROPPED
         BAL   R7,FLAGOFF
         LA    R3,DTR
         IC    R1(LO),KIND
         CRI   R1(LO),BSC
         BNE   ENABLE1
         ORI   R3(LO),SYNCLOCK
ENABLE1  OUT   R3,SDF
         LRI   R1(LO),PCFMODE
         BAL   R7,SETSTATE
         LRI   R1(LO),EVLINE
         BAL   R6,AWAIT
         LRI   R1(LO),PCFDSR
         BAL   R7,SETSTATE
         LRI   R1(LO),EVLINE+EVHALT
         BAL   R6,AWAIT
         TRM   R1(LO),EVLINE
         BZL   UNWANTED
         LRI   R1(LO),ENABLED
         BAL   R7,FLAGON
         BAL   R7,REARM
         B     FINISH
UNWANTED LRI   R3(LO),UNITEXC
         STC   R3(LO),STATUS
*
DISABLE  LRI   R1(LO),X'FF'
         BAL   R7,FLAGOFF
         IC    R3(LO),KIND
         CRI   R3(LO),BSC
         BE    DISABLE1            Set Mode outlasts the call
         STC   R1(HI),MODES
DISABLE1 LRI   R1(LO),PCFDROP
         BAL   R7,SETSTATE
         LRI   R1(LO),EVLINE
         BAL   R6,AWAIT
         B     FINISH
*
* Endings.
*
REJECT   LRI   R1(LO),REJECTED
FAIL     BAL   R7,BLAME
         B     FINISH
*
FAREND   BAL   R6,SILENCE
         LRI   R1(LO),INTERVEN
         B     FAIL
*
TIMEOUT  IC    R1(LO),COMMAND
         CRI   R1(LO),CPOLL
         BE    ANSWERED            The Read that follows times out
         LRI   R1(LO),TIMEDOUT
         BAL   R7,BLAME
         B     ENDREAD
*
HALTREAD IC    R1(LO),COMMAND
         CRI   R1(LO),CPREPARE
         BE    UNUSUAL
         IC    R1(HI),FLAGS
         TRM   R1(HI),STARTED
         BZL   FINISH
LOST     LRI   R1(LO),LOSTDATA
         BAL   R7,BLAME
         LRI   R1(LO),SKIPPING
         BAL   R7,FLAGON
         LRI   R1(LO),0
         STC   R1(LO),COUNT
*
ENDREAD  IC    R1(LO),KIND
         CRI   R1(LO),BSC
         BNE   DELIVER
         BAL   R7,RESTART
DELIVER  BAL   R6,FLUSH
         B     FINISH
*
ENDWRITE BAL   R6,ABANDON
         B     FINISH
*
UNUSUAL  LRI   R3(LO),UNITEXC
         STC   R3(LO),STATUS
FINISH   IC    R3(LO),STATUS
         ORI   R3(LO),CEDE
         IC    R1(LO),SENSE
         BZL   PRESENT
         ORI   R3(LO),UNITCHK
PRESENT  STC   R3(LO),STATUS
         LA    R1,256*EMULSTAT
         BAL   R6,TRANSFER
         B     IDLE
