* The adapter moves one burst or one status at a time, for whichever
* subchannel, so the coroutines queue for it.
*
* Level 3: give the adapter the order of the first in the queue.
*
MOVE     LH    R4,NEXT
         STH   R4,HEAD
         BCL   MOVEOFF
         LA    R4,HEAD
         STH   R4,TAIL
MOVEOFF  LRI   R3(LO),0
         STC   R3(LO),QUEUED
         LH    R1,ORDER
         BZL   DISPATCH            Reset while it queued
         STH   R2,ACTIVE
         LH    R3,DATA
         OUT   R3,DATA12
         LH    R3,DATA+2
         OUT   R3,DATA34
         IC    R3(HI),SUBCHAN
         IC    R3(LO),STATUS
         OUT   R3,ADDRSTAT
         IN    R5,CHANCTL
         CCR   R3(HI),R5(HI)       The native subchannel?
         BNE   MOVENOW
         CRI   R1(HI),EMULSTAT
         BNE   MOVENOW
NATIVE   OUT   R3,NATIVEST
         LRI   R1(HI),NATSTAT
MOVENOW  OUT   R1,DATASTAT
         B     DISPATCH
*
* Level 3: it has been carried out.
*
MOVEDONE IN    R3,DATASTAT
         IN    R5,DATA12
         LA    R1,256*ENDDATA
         OUT   R1,DATASTAT
         LH    R2,ACTIVE
         BZL   UNASKED
         STHZ  ACTIVE
         TRM   R3(LO),WASRESET
         BCL   RESET
         STH   R5,DATA
         STC   R3(HI),RESULT
         LRI   R1(LO),EVCHAN
         B     POST
*
* A loader, ours or IBM's, leaves its last Write with channel end alone.
*
UNASKED  TRM   R3(HI),CHANEND
         BZL   DISPATCH
         LRI   R3(LO),CEDE
         B     NATIVE
*
* Level 3: the host has reset the subchannel. Whatever it was doing is
* dropped, with no status; the line stays enabled.
*
RESET    STHZ  ORDER
         LH    R4,ACTIVE
         CHR   R2,R4
         BNE   RESETLCB
         STHZ  ACTIVE
         LA    R1,256*ENDDATA
         OUT   R1,DATASTAT
RESETLCB LA    R1,ONCHAN
         OUT   R1,CHANCTL
         LRI   R1(LO),EVCMD
         BAL   R7,FORGET
         BAL   R6,AWAKE
         BAL   R6,ABANDON
         B     IDLE
*
* Has the order in R1 carried out, and returns.
*
TRANSFER STH   R1,ORDER
         LRI   R1(LO),EVCHAN
         BAL   R7,FORGET
         IC    R1(LO),QUEUED
         BNZ   WAITCHAN
         LRI   R1(LO),1
         STC   R1(LO),QUEUED
         STHZ  NEXT
         LH    R4,TAIL
         STH   R2,0(R4)
         STH   R2,TAIL
WAITCHAN OUT   R0,SETPCI3
         LRI   R1(LO),EVCHAN
         B     AWAIT
*
* Returns the host's next byte in R3(LO) and CHAR with the Z latch on,
* or the C latch on if it has no more.
*
FETCH    STH   R6,LINK1
         LA    R1,256*INBOUND+1
         BAL   R6,TRANSFER
         IC    R3(LO),DATA
         STC   R3(LO),CHAR
         IC    R1(HI),RESULT
         TRM   R1(HI),STOPPED
         BNDH  LINK1
*
* Gives the host the byte in R3(LO), and returns it there. Bytes go four
* at a time. If the host's count has run out, the command ends instead.
*
STORE    STC   R3(LO),CHAR
         LRI   R1(LO),STARTED
         BAL   R7,FLAGON
         SR    R1,R1
         IC    R1(LO),COUNT
         LR    R4,R2
         AR    R4,R1
         STC   R3(LO),DATA(R4)
         ARI   R1(LO),1
         STC   R1(LO),COUNT
         CRI   R1(LO),BURST
         BE    FLUSH
         BR    R6
*
FLUSH    STH   R6,LINK1
         LRI   R1(HI),0
         IC    R1(LO),COUNT
         BZL   FLUSHED
         STC   R1(HI),COUNT
         LRI   R1(HI),OUTBOUND
         BAL   R6,TRANSFER
         IC    R1(HI),RESULT
         TRM   R1(HI),STOPPED
         BCL   OVERFLOW
FLUSHED  IC    R3(LO),CHAR
         BNDH  LINK1
OVERFLOW LH    R1,ORDER
         CRI   R1(LO),BURST
         BE    LOST
         LRI   R1(LO),0            If it is the short last burst, IBM's
         STC   R1(LO),STATUS       program reports nothing else
         STC   R1(LO),SENSE
         B     LOST
