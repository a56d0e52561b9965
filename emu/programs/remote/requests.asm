* The host's requests. Each RU is 01 02, a code, a network address and
* the operand; each response repeats the first three bytes.
*
LOADINIT EQU   X'03'
LOADTEXT EQU   X'04'
LOADLAST EQU   X'05'
DUMPINIT EQU   X'06'
DUMPTEXT EQU   X'07'
DUMPLAST EQU   X'08'
REMPOWER EQU   X'09'
*
* Sense codes.
DISORDER EQU   X'0809'
NOROOM   EQU   X'0812'
BADSIZE  EQU   X'1002'
UNKNOWN  EQU   X'1003'
BADVALUE EQU   X'1005'
*
* Leaves the operand's length in R5 and its address in R4, with R2 at
* the place for the result.
REQUEST  LA    R4,INPUT
         LA    R2,OUTPUT
         LH    R5,INPUTTOP
         LA    R1,INPUT+RU
         CHR   R1,R5
         BNL   REPORT
         LH    R3,RH(R4)
         TRM   R3(0),X'80'        a response needs none
         BCL   REPORT
         ORI   R3(0),X'80'
         STH   R3,RH(R2)
         LH    R1,TH(R4)
         STH   R1,TH(R2)
         LH    R1,OAF(R4)
         STH   R1,DAF(R2)
         LH    R1,DAF(R4)
         STH   R1,OAF(R2)
         LH    R1,SNF(R4)
         STH   R1,SNF(R2)
         LH    R1,RU-1(R4)
         LRI   R1(0),0
         STH   R1,RU-1(R2)
         LH    R3,CODE-1(R4)
         STH   R3,CODE-1(R2)
         OUT   R3,DISPLAY1
         LA    R2,OUTPUT+RESULT
         LA    R4,INPUT+OPERAND
         CRI   R1(1),X'01'
         BNE   STRANGE
         CRI   R3(0),X'02'
         BNE   STRANGE
         SHR   R5,R4
         BCL   WRONGLEN
         CRI   R3(1),LOADINIT
         BE    NEWLOAD
         CRI   R3(1),LOADTEXT
         BE    TEXT
         CRI   R3(1),LOADLAST
         BE    LAST
         CRI   R3(1),DUMPINIT
         BE    FIRSTREC
         CRI   R3(1),DUMPTEXT
         BE    DUMP
         CRI   R3(1),DUMPLAST
         BE    RESPOND
         CRI   R3(1),REMPOWER
         BE    CLOSING
STRANGE  LA    R5,UNKNOWN
         B     REFUSE
WRONGLEN LA    R5,BADSIZE
         B     REFUSE
NOTBEGUN LA    R5,DISORDER
         B     REFUSE
TOOBIG   STHZ  LOADING
         LA    R5,NOROOM
         B     REFUSE
OUTSIDE  LA    R5,BADVALUE
*
* A negative response, with the sense code in R5.
REFUSE   LA    R2,OUTPUT
         LH    R1,RH(R2)
         ORI   R1(0),X'04'
         ORI   R1(1),X'10'
         STH   R1,RH(R2)
         LA    R2,OUTPUT+RU
         STCT  R5(0),R2
         STCT  R5(1),R2
         LA    R5,3
         STCT  R5(0),R2
         STCT  R5(0),R2
         LA    R4,INPUT+RU
         BAL   R7,MOVE
         B     RESPOND
*
CLOSING  STH   R3,ENDING
*
* The response ends at R2.
RESPOND  STH   R2,PENDING
         LA    R1,OUTPUT+RH
         SHR   R2,R1
         LA    R1,OUTPUT
         STH   R2,DCF(R1)
         B     REPORT
*
* Load initial clears storage.
NEWLOAD  STH   R3,LOADING
         STZ   NEXTTEXT
         LA    R1,0
         LA    R5,STORE
CLEARLOW OUT   R1,DATA
         BCT   R5(1),CLEARLOW
         LA    R3,STORE
         L     R4,SIZE
CLEAR    STHZ  0(R3)
         ARI   R3(1),2
         CR    R3,R4
         BNE   CLEAR
         B     RESPOND
*
* Load text has no address: it follows on, from 0.
TEXT     LH    R1,LOADING
         BZL   NOTBEGUN
         LHR   R5,R5
         BZL   RESPOND
         BAL   R7,TOP
         L     R6,NEXTTEXT
         SR    R3,R6
         CR    R3,R5
         BCL   TOOBIG
         OUT   R6,POSITION
         LA    R7,STORE
NEXTBYTE ICT   R1(1),R4
         CR    R6,R7
         BCL   TOSTORE
         STCT  R1(1),R6
         B     STORED
TOSTORE  OUT   R1,DATA
         LR    R3,R6
         ARI   R3(1),1
         LR    R6,R3
STORED   BCT   R5(1),NEXTBYTE
         ST    R6,NEXTTEXT
         OUT   R6,DISPLAY2
         B     RESPOND
*
* Load final has the entry point.
LAST     LH    R1,LOADING
         BZL   NOTBEGUN
         LA    R1,4
         BAL   R7,FULLWORD
         L     R1,NEXTTEXT
         CR    R6,R1
         BNL   OUTSIDE
         ST    R6,ENTRYPT
         B     CLOSING
*
* Dump text has an address and a length.
DUMP     LA    R1,6
         BAL   R7,FULLWORD
         LH    R5,4(R4)
         BZL   OUTSIDE
         LA    R1,RECORD
         CR    R1,R5
         BCL   OUTSIDE
         L     R3,SIZE
         SRI   R3(1),1
         SR    R3,R6
         BCL   OUTSIDE
         LR    R1,R5
         SRI   R1(1),1
         CR    R3,R1
         BCL   OUTSIDE
         OUT   R6,POSITION
         LA    R7,STORE
NEXTDUMP ICT   R1(1),R6
         CR    R7,R6
         BCL   DUMPED
         LR    R6,R6              64K has wrapped
         BZL   DUMPED
         IN    R1,DATA
DUMPED   STCT  R1(1),R2
         BCT   R5(1),NEXTDUMP
         B     RESPOND
*
* Checks that the operand has R1 bytes, and gives its first four in R6.
* A load ignores bits that registers lack, so storing tells of them.
FULLWORD CHR   R5,R1
         BCL   WRONGLEN
         L     R6,0(R4)
         STHZ  0(R2)
         ST    R6,0(R2)
         LH    R1,0(R2)
         LH    R5,0(R4)
         CHR   R1,R5
         BNE   OUTSIDE
         BR    R7
*
* Dump initial is answered with the size of storage, the 32 registers,
* the 128 storage keys and the 8 protect keys.
FIRSTREC LA    R5,RECORD
         LA    R1,0
BLANK    STCT  R1(1),R2
         BCT   R5(1),BLANK
         LA    R2,OUTPUT+RESULT
         LA    R4,SIZE
         LA    R5,4
         BAL   R7,MOVE
         LA    R4,GROUP0
         LA    R5,32
         BAL   R7,MOVE
         LR    R3,R2
         LA    R4,READREG
         LH    R5,FIRSTREG-READREG(R4)
NEXTREG  STH   R5,0(R4)
READREG  NOP
         ST    R1,0(R3)
         ARI   R3(1),4
         ARI   R5(1),X'10'        the register's low digit
         TRM   R5(1),X'F0'
         BCL   NEXTREG
         ARI   R5(0),X'0F'        carry into its high digit
         BB    R5(0,2),READKEYS
         B     NEXTREG
FIRSTREG IN    R1,X'08'
READKEYS LR    R2,R3
         LA    R4,X'0200'         a block's number is in bits 0.0-0.6,
         IN    R1,SIZEREG
         TRM   R1(1),X'01'
         BZL   BLOCKS
         LA    R4,X'0020'         or over 256K in bits 0.3-1.2
BLOCKS   LA    R3,X'0010'
         LA    R5,128
         BAL   R7,GETKEYS
         LA    R4,X'0200'
         LA    R3,0
         LA    R5,8
         BAL   R7,GETKEYS
         LA    R2,OUTPUT+RESULT+RECORD
         B     RESPOND
*
* Stores R5 keys at R2, addressing them from R3 in steps of R4.
GETKEYS  OUT   R3,KEYS
         IN    R1,KEYS
         STCT  R1(1),R2
         AHR   R3,R4
         BCT   R5(1),GETKEYS
         BR    R7
