* The loader. These 512 bytes of the image are the data of a Write IPL;
* they then take the whole image from one Write, and enter it. Like the
* bootstrap, they poll in level 1.
*
         ORG   EP+X'400'
LOADER   DC    Y(0,LOADEND-LOADER)
         BAL   R6,LOADWAIT         The bootstrap has begun channel end
LOADDONE LRI   R3(LO),CEDE
LOADSTAT OUT   R3,NATIVEST
         LRI   R1(HI),NATSTAT+ENDSEL+ENDDATA
         BAL   R6,LOADMOVE
*
LOADIDLE IN    R1,ADAPTERS
         TRM   R1(LO),RQSELECT
         BZL   LOADIDLE
         IN    R1,SELECTN
         OUT   R1,SELECTN
         TRM   R1(HI),SELCMD
         BZL   LOADIDLE
         IN    R1,ADDRCMD
         CRI   R1(LO),CWRITE
         BE    LOAD
         LRI   R3(LO),CEDE+UNITCHK
         CRI   R1(LO),CSENSE
         BNE   LOADSTAT
         LRI   R1(HI),X'02'        Not initialised
         OUT   R1,DATA12
         LA    R1,256*(OUTBOUND+ENDDATA)+1
         BAL   R6,LOADMOVE
         B     LOADDONE
*
LOAD     SR    R5,R5               The next address
LOADNEXT LA    R1,256*(INBOUND+ENDDATA)+2
         BAL   R6,LOADMOVE
         TRM   R1(LO),WASRESET
         BCL   LOADIDLE
         TRM   R1(HI),STOPPED
         BCL   LOADED
         IN    R4,DATA12
         CRI   R5(HI),LOADER/256
         BL    LOADPUT
         CRI   R5(HI),LOADEND/256
         BL    LOADSKIP            Not over this code
LOADPUT  STH   R4,0(R5)
LOADSKIP ARI   R5(LO),2
         CRI   R5(HI),16*1024/256
         BL    LOADNEXT
*
LOADED   LRI   R3(LO),CEDE+UNITCHK+UNITEXC
         SR    R4,R4
         LH    R1,LENGTH(R4)
         CHR   R1,R5
         BNE   LOADSTAT            Cut short, or something else
         CRI   R5(HI),LINES/256
         BL    LOADSTAT
         LA    R1,256*(CHANEND+ENDDATA)
         OUT   R1,DATASTAT         The program gives device end
         BLG   ENTER
*
* Carries out the order in R1, and returns Input X'62' there.
*
LOADMOVE OUT   R1,DATASTAT
LOADWAIT IN    R1,ADAPTERS
         TRM   R1(LO),RQDATA
         BZL   LOADWAIT
         IN    R1,DATASTAT
         LA    R4,256*ENDDATA
         OUT   R4,DATASTAT
         BR    R6
LOADEND  EQU   LOADER+512
