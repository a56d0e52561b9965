* builtin-ep: makes a 3705 with a Type 1 or 4 channel adapter and Type 2
* scanners behave as an IBM 2703, for Teletypes, 2741s and EBCDIC BSC.
*
* Each subchannel has a control block and runs as a coroutine: straight
* code that calls AWAIT when it needs the line, the channel or the
* clock. Levels 2 and 3 only turn interrupts into events and resume
* whoever waits for them. Level 3 masks level 2, so no two coroutines
* ever overlap. Across any call that may wait only R2, the control
* block, is kept.
*
* A line is held, by leaving its service request on, until its
* coroutine is ready for the next character. Emulated lines wait for
* that; a real one would overrun.
*
* Storage:  0000  entry, and the entries of the levels
*           0200  control blocks by subchannel
*           0400  the loader
*           0700  variables
*           0800  control blocks by line
*           0C00  code, then the table of lines, then the blocks
*
EP       CSECT
         COPY  ep/equates
         USING LCB,R2
*
ENTER    BLG   START
LENGTH   DC    Y(LINES+2)          Of the image, with its lines
*
* A check of any kind: show it, and ask the host for a new load.
*
         ORG   EP+X'10'
LEVEL1   IN    R1,CHECKS
         OUT   R1,DISPLAY1
         IN    R1,LAGGING
         OUT   R1,DISPLAY2
         LA    R1,STARTIPL
         OUT   R1,UTILITY
         OUT   R1,HARDSTOP
*
* A line wants service.
*
         ORG   EP+X'80'
LEVEL2   IN    R4,ABAR
         IN    R3,SCFPDF
         TRM   R3(HI),CAUSES
         BZL   LEAVE2              Overtaken by a change of state
         LH    R2,0(R4)
         STH   R3,ICW
         LA    R4,LEAVE2
         STH   R4,BACK
         LRI   R1(LO),EVLINE
         BLG   POST
LEAVE2   EXIT
*
         ORG   EP+X'100'
LEVEL3   LA    R1,MASK2
         OUT   R1,SETMASK
         BLG   DISPATCH
*
         ORG   EP+X'200'
BYSUB    DC    256Y(0)
*
         COPY  ep/loader
*
         ORG   EP+X'700'
BACK     DC    Y(0)                Where a coroutine that waits returns
ACTIVE   DC    Y(0)                The block that is using the channel
HEAD     DC    Y(0)                The queue of those that want to
TAIL     DC    Y(HEAD)
TICKING  DC    Y(0)                How far through LINES a tick has got
*
         ORG   EP+X'C00'
*
* Start: make the control blocks, and let the interrupts in.
*
START    LA    R1,RUNNING
         OUT   R1,UTILITY
         LA    R1,ONCHAN           A command that comes now will wait
         OUT   R1,CHANCTL
         SR    R3,R3               The subchannel
         LH    R2,LENGTH(R3)
         LA    R5,BYSUB
MAKE     STH   R2,0(R5)
         LR    R1,R2
         LA    R7,LCBLEN
CLEAR    STCT  R3(HI),R1
         BCT   R7(LO),CLEAR
         STC   R3(LO),SUBCHAN
         LA    R4,LISTEN
         STH   R4,RESUME
         LRI   R7(LO),EVCMD
         STC   R7(LO),WANTS
         LR    R2,R1
         ARI   R5(LO),2
         ARI   R3(LO),1
         TRM   R3(HI),X'01'
         BZL   MAKE
*
         LA    R7,LINES
         USING LINE,R7
INSTALL  LH    R4,LINEBAR
         BZL   ONLINE
         IC    R1(HI),LINESUB
         BAL   R6,FIND
         STH   R4,BAR
         STH   R2,0(R4)
         IC    R1(LO),LINEKIND
         STC   R1(LO),KIND
         LRI   R1(LO),EQUIPCHK     Until its first command, as IBM's has it
         STC   R1(LO),SENSE
         OUT   R4,ABAR
         LA    R1,SCANNING
         OUT   R1,SCANCTL
         ARI   R7(LO),LINELEN
         B     INSTALL
         DROP  R7
*
ONLINE   LA    R1,MASK2+MASK3
         OUT   R1,UNMASK
         EXIT
*
* Branches reach 2K, so what the two disciplines share lies between them.
*
         COPY  ep/startstop
         COPY  ep/dispatch
         COPY  ep/commands
         COPY  ep/channel
         COPY  ep/line
         COPY  ep/bsc
*
* emulation_program() puts an entry here for each line, before the zero.
*
LINES    DC    Y(0)
         ENTRY LINES,LENGTH,TTY,IBM2741,BSC
*
* The most lines and all the blocks must fit the smallest machine.
*
SPARE    DSECT
         DS    (16*1024-(LINES-EP)-2-256*(LINELEN+LCBLEN))X
         END   ENTER
