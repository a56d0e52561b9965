* The bootstrap of a controller with channel adapters, of any mix.
*
* An IPL copies it to address 0 and enters level 1 at X'10'. It records
* why, tells each host that the controller needs loading, and polls for
* a Write IPL. The data of that command lands at X'400', must hold its
* own length at X'402', and is entered at X'404' with the command not
* yet ended and its adapter selected.
*
* It must end below X'200', where IBM's dump utility starts.
*
BOOT     CSECT
R0       EQU   0
R1       EQU   1
R2       EQU   2                   Return from STATUS and SEQUENCE
R3       EQU   3
R4       EQU   4
R5       EQU   5                   The end of what has been loaded
R6       EQU   6                   Zero
R7       EQU   7                   Type 2: the next Output X'57'
*
PHASE1   EQU   X'400'
HEADER   EQU   4
*                                  The CCU
REQUEST1 EQU   X'76'
REQUEST3 EQU   X'77'
UTILITY  EQU   X'79'
CHECKS   EQU   X'7D'
CAUSES   EQU   X'7E'
*                                  Types 1 and 4
SELECTN  EQU   X'60'
COMMAND1 EQU   X'61'
DATASTAT EQU   X'62'
ADDRESS1 EQU   X'63'
DATA12   EQU   X'64'
STATUS1  EQU   X'66'
CONTROL1 EQU   X'67'
*                                  Types 2 and 3
INCWAR   EQU   X'50'
CONTROL2 EQU   X'55'
MODE     EQU   X'57'
STEALADR EQU   X'59'
COMMAND2 EQU   X'5C'
ADAPTER1 EQU   X'08'               In MODE; without it, adapter 2
*
WORD     DC    X'8FF80400'         IN, up to 1022 bytes, to PHASE1
* Set for the adapters that are installed:
TYPE1S   DC    X'00'               How many are of Type 1 or 4
FIRST2   DC    X'00'               1 if the first is of Type 2 or 3
SECOND2  DC    X'00'               1 if the second is
*
* Keep the evidence where a dump looks for it.
*
         ORG   BOOT+X'10'
START    ST    R0,0(0)             X'780': the interrupted IAR
         ST    R1,4(0)
         ST    R2,8(0)
         ST    R3,12(0)
         ST    R4,16(0)
         ST    R5,20(0)
         ST    R6,24(0)
         ST    R7,28(0)
         IN    R1,REQUEST1
         STH   R1,2(0)             X'702'
         IN    R1,CHECKS
         STH   R1,4(0)
         IN    R1,CAUSES
         STH   R1,6(0)
         LA    R1,X'0410'          Leave test mode; keep the latches
         OUT   R1,UTILITY          of level 5
         SR    R6,R6
*
* Give each host a unit check, which also ends a command that the IPL
* has cut off.
*
         IC    R5(0),TYPE1S(R6)
         BZL   TELL2
TELL1    LCR   R1(0),R5(0)
         ARI   R1(0),X'04'-1       Select that adapter,
         LRI   R1(1),X'28'         reset its checks and enable it
         OUT   R1,CONTROL1
         IN    R1,CONTROL1
         OUT   R1,ADDRESS1         IBM's loaders rely on this
         IN    R3,REQUEST3
         BB    R3(1,4),TOLD1       The Write IPL is here
         TRM   R1(1),X'08'
         BZL   TOLD1               Switched off
         LRI   R3(1),X'0E'         CE, DE, UC
         BB    R1(1,5),TELLNOW     A command is under way
         LRI   R3(1),X'06'         DE, UC
TELLNOW  BAL   R2,STATUS
TOLD1    BCT   R5(0),TELL1
*
TELL2    LA    R7,ADAPTER1
         IC    R1(0),FIRST2(R6)
         BAL   R2,PROMPT
         SR    R7,R7
         IC    R1(0),SECOND2(R6)
         BAL   R2,PROMPT
*
* Adapter 2 comes before adapter 1, because IBM's loader takes any
* request of adapter 2 to mean that it is being loaded from there.
*
POLL     IC    R3(0),TYPE1S(R6)
         BZL   POLLALL
         OUT   R6,CONTROL1         Select a Type 4 that has a request
POLLALL  IN    R1,REQUEST3
         SR    R7,R7
         BB    R1(1,2),SERVE2
         BB    R1(1,3),STRAY
         TRM   R1(1),X'08'
         BZL   POLL
         LCR   R3(0),R3(0)
         BZL   FIRST
         B     SERVE1
STRAY    LA    R1,X'0200'
         OUT   R1,DATASTAT
         B     POLL
*
* Types 2 and 3. The adapter answers all but Write IPL by itself.
*
PROMPT   BZL   PROMPTED            Not installed
         ORI   R7(1),X'20'         Reset its checks
         OUT   R7,MODE
         IN    R1,CONTROL2
         BB    R1(0,7),PROMPTED    Its command interrupts already
         ORI   R7(1),X'80'         Ask for an interrupt
         OUT   R7,MODE
PROMPTED LR    R0,R2
*
FIRST    LRI   R7(1),ADAPTER1
SERVE2   OUT   R7,MODE
         ORI   R7(1),X'10'         Reset the request
         IN    R1,CONTROL2
         BB    R1(1,3),RELEASE     System reset
         LRI   R7(0),X'18'         DE, UC
         TRM   R1(0),X'01'
         BZL   RELEASE             No command
         LRI   R7(0),X'58'         CE, DE, UC
         IN    R1,COMMAND2
         BB    R1(1,7),LOAD2
RELEASE  ORI   R7(1),X'06'         Reset stop and system reset
         OUT   R7,MODE
         B     POLL
*
LOAD2    OUT   R6,INCWAR           WORD
         LRI   R7(0),0
         OUT   R7,MODE
         LRI   R3(1),X'08'         This adapter's request
         BB    R7(1,4),WAIT2
         LRI   R3(1),X'20'
WAIT2    IN    R1,REQUEST3
         NCR   R1(1),R3(1)
         BZL   WAIT2
         IN    R3,CONTROL2
         BB    R3(1,3),RELEASE
         IN    R5,STEALADR
         NRI   R3(1),X'20'         Channel stop
         BAL   R2,VERIFY
         LRI   R7(0),X'5A'         CE, DE, UC, UE
         B     RELEASE
*
* Enters phase 1 if the latches say that the host stopped, and R5 that
* all of it came. Otherwise returns.
*
VERIFY   BZL   UNFIT
         LA    R4,PHASE1
         SHR   R5,R4
         LH    R1,2(R4)
         CHR   R1,R5
         BZL   WHOLE
UNFIT    LR    R0,R2
WHOLE    SRI   R5(1),HEADER+2
         BCL   UNFIT               It holds no instruction
         LA    R1,X'C00C'          Reset the IPL request and the checks,
         OUT   R1,REQUEST3         which makes the adapters initialised
         BB    R7(1,3),ENTER       Type 2
         LA    R1,X'1200'          Channel end
         OUT   R1,DATASTAT
ENTER    LRI   R1(0),X'01'         IBM's initial test looks at this and R7
         LA    R0,PHASE1+HEADER
*
* Types 1 and 4.
*
SERVE1   IN    R1,SELECTN
         BB    R1(0,0),DECODE
         BB    R1(0,1),DONE        Halt
         LA    R1,X'0010'          A reset, which takes no status
         OUT   R1,CONTROL1
         OUT   R1,SELECTN
         B     POLL
*
DECODE   IN    R1,COMMAND1
         LRI   R3(1),X'0E'         CE, DE, UC
         CRI   R1(1),X'05'
         BZL   LOAD1
         CRI   R1(1),X'04'
         BZL   SENSE
         B     FINISH
SENSE    LRI   R1(0),X'02'         Not initialised
         OUT   R1,DATA12
         LA    R1,X'8601'          One byte out
         BAL   R2,SEQUENCE
DONE     LRI   R3(1),X'0C'         CE, DE
FINISH   BAL   R2,STATUS
         B     POLL
*
LOAD1    LA    R5,PHASE1
NEXT1    LA    R1,X'4602'          Two bytes in
         BAL   R2,SEQUENCE
         LCR   R3(0),R1(0)
         NRI   R1(1),X'07'         How many came
         BZL   NONE
         IN    R4,DATA12
         STH   R4,0(R5)
         ACR   R5(1),R1(1)
NONE     BB    R3(0,5),LOADED1     Channel stop
         CRI   R5(0),X'08'         At most 1024 bytes
         BCL   NEXT1
LOADED1  NRI   R3(0),X'04'
         BAL   R2,VERIFY
         LRI   R3(1),X'0F'         CE, DE, UC, UE
         B     FINISH
*
* Presents the status in R3, or carries out the sequence in R1, and
* returns Input X'62' in R1. A reset goes back to the poll instead.
*
STATUS   OUT   R3,STATUS1
         LA    R1,X'0E00'
SEQUENCE OUT   R1,DATASTAT
WAIT1    IN    R1,REQUEST3
         BB    R1(1,3),MOVED
         TRM   R1(1),X'08'
         BZL   WAIT1
         B     POLL
MOVED    IN    R1,DATASTAT
         LA    R4,X'0200'
         OUT   R4,DATASTAT
         TRM   R1(1),X'40'         Selective reset
         BCL   POLL
         LR    R0,R2
         END   START
