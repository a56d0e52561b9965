* The sample program of J. W. Strider, "A Simulator for the IBM 3705
* Communications Controller" (1974), written out again. It goes through
* the levels, sets up four lines, and ends with a protection check.
*
SIMTEST  CSECT
         DC    A(0)                A branch to zero is an invalid operation
*
         ORG   SIMTEST+X'10'
LEVEL1   ST    R0,0(R0)
         ST    R1,4(R0)
         IN    R1,X'7E'
         OUT   R1,DISPLAY1
         LA    R1,1
         OUT   R1,DISPLAY2
         OUT   R0,HARDSTOP
*
         ORG   SIMTEST+X'80'
LEVEL2   IN    R1,X'77'
         OUT   R1,DISPLAY1
         LA    R1,2
         OUT   R1,DISPLAY2
         OUT   R0,HARDSTOP
*
         ORG   SIMTEST+X'100'
LEVEL3   IN    R1,REQUESTS
         BB    R1(1,6),PCIL3
         OUT   R1,DISPLAY1
         LA    R1,3
         OUT   R1,DISPLAY2
         OUT   R0,HARDSTOP
PCIL3    LA    R1,X'20'
         OUT   R1,X'77'
         IN    R1,REQUESTS
         OUT   R1,DISPLAY1
         LA    R1,3
         OUT   R1,DISPLAY2
         IN    R1,X'10'            Step level 4 over its invalid output
         ARI   R1(1),2
         OUT   R1,X'10'
         EXIT
*
         ORG   SIMTEST+X'180'
LEVEL4   IN    R1,REQUESTS
         BBE   R1(15),TERM         A call from level 5
         IN    R1,X'70'
         SR    R3,R3
         LCR   R3(1),R1(0)         The size of storage, in K
         OUT   R3,DISPLAY1
         LA    R2,X'840'
         LA    R4,2
         LRI   R3(0),4
ICWLOOP  OUT   R2,X'40'
         LA    R1,X'28'
         OUT   R1,X'46'
         LA    R1,X'C1'
         OUT   R1,X'45'
         AHR   R2,R4
         BCT   R3(0),ICWLOOP
         LA    R1,LEVEL5
         OUT   R1,X'18'
         LA    R2,X'10'
         OUT   R2,SETMASK
         OUT   R0,X'7C'            A request that the mask holds off
         EXIT
TERM     OUT   R2,UNMASK
         OUT   R0,X'20'
         LA    R1,*                Level 5 may not fetch from here
         OUT   R1,X'18'
         EXIT
*
         ORG   SIMTEST+X'800'
START    OUT   R0,X'7D'
         LRI   R1(1),B'00111100'
         OUT   R1,UNMASK
         LA    R1,START/4+KEY+0
         OUT   R1,SETKEY
         LRI   R1(0),0
         OUT   R1,SETKEY
         LA    R1,LEVEL5/4+KEY+1
         OUT   R1,SETKEY
         LA    R1,SOURCE/4+KEY+7
         OUT   R1,SETKEY
         LA    R1,8+1              Level 5's protect key
         OUT   R1,SETKEY
         EXIT
*
         ORG   SIMTEST+X'1000'
LEVEL5   LA    R2,SOURCE
         LA    R4,TARGET1
         LA    R6,TARGET2
         LA    R3,L'SOURCE
         SR    R5,R5
LOOP     ICT   R5(1),R2
         IC    R7(1),0(R2)
         LRI   R7(0),0
         LCOR  R7(1),R7(1)
         XR    R5,R7
         BZL   ENDLOOP
         STCT  R5(1),R4
         SHR   R7,R5
         STCT  R5(1),R6
ENDLOOP  BCT   R3(1),LOOP
         EXIT
*
         ORG   SIMTEST+X'1800'
SOURCE   DC    X'015BC6F7'
TARGET1  DC    F'0'
TARGET2  DC    F'-1'
*
R0       EQU   0
R1       EQU   1
R2       EQU   2
R3       EQU   3
R4       EQU   4
R5       EQU   5
R6       EQU   6
R7       EQU   7
HARDSTOP EQU   X'70'
DISPLAY1 EQU   X'71'
DISPLAY2 EQU   X'72'
SETKEY   EQU   X'73'
KEY      EQU   X'18'               Set a storage key
SETMASK  EQU   X'7E'
REQUESTS EQU   X'7F'
UNMASK   EQU   X'7F'
         END   START
