* Start-stop lines. The host's bytes have the line's first bit on the
* left, and the scanner's have it on the right. A 2741's seven bits leave
* room for the host to mark upper case, which on the line is a shift.
*
* In the host's code:
*
PADCHAR  EQU   X'DF'               Not sent: it only takes time
TPARITY  EQU   X'01'               Teletype
TEOT     EQU   X'20'
TWRU     EQU   X'A0'
TXON     EQU   X'88'
TXOFF    EQU   X'C8'
TRUBOUT  EQU   X'FE'
CASEBIT  EQU   X'80'               2741
CIRCLEB  EQU   X'3D'
CIRCLEC  EQU   X'1F'
CIRCLED  EQU   X'16'
CIRCLEN  EQU   X'40'
CIRCLEY  EQU   X'76'
UPSHIFT  EQU   X'1C'
DNSHIFT  EQU   X'7C'
IDLECHAR EQU   X'5E'
DELETE   EQU   X'7F'
*
REPLYTO  EQU   3*SECOND
TEXTTO   EQU   256                 25.6 seconds
BREAKLEN EQU   3
*
* Write
*
SSWRITE  IC    R1(HI),EVENTS
         TRM   R1(HI),EVLINE
         BCL   BROKEN              Only a break is left waiting
         IC    R1(HI),FLAGS
         TRM   R1(HI),KEEPING
         BZL   PUTNEXT
         IC    R5(HI),MODES        A 2741 opens its turn again after ours
         ORI   R5(HI),REOPENED
         STC   R5(HI),MODES
PUTNEXT  BAL   R6,FETCH
         BCL   ENDWRITE
         CRI   R3(LO),PADCHAR
         BE    PUTPAD
         IC    R1(LO),KIND
         CRI   R1(LO),IBM2741
         BE    PUT2741
         BAL   R7,REVERSE
         BAL   R6,SEND
         B     PUTNEXT
PUTPAD   BAL   R6,SENDPAD
         B     PUTNEXT
*
PUT2741  BAL   R7,PARITY
         IC    R5(HI),MODES
         TRM   R5(HI),TEXTOUT
         BCL   PUTTEXT
         CRI   R3(LO),CIRCLED
         BNE   PUTCHAR
         NRI   R5(HI),X'FF'-TEXTIN-UPPER
         ORI   R5(HI),TEXTOUT
         STC   R5(HI),MODES
         B     PUTCHAR
*
PUTTEXT  IC    R1(LO),CHAR
         LRI   R3(LO),DNSHIFT
         LRI   R5(LO),0
         TRM   R1(LO),CASEBIT
         BZL   PUTCASE
         LRI   R3(LO),UPSHIFT
         LRI   R5(LO),UPPER
PUTCASE  XCR   R5(LO),R5(HI)
         TRM   R5(LO),UPPER
         BZL   PUTCHAR             The terminal is in that case
         XRI   R5(HI),UPPER
         STC   R5(HI),MODES
         BAL   R7,REVERSE7
         BAL   R6,SEND
PUTCHAR  IC    R3(LO),CHAR
         BAL   R7,REVERSE7
         BAL   R6,SEND
         IC    R3(LO),CHAR
         NRI   R3(LO),X'FF'-CASEBIT
         CRI   R3(LO),CIRCLEB
         BE    ENDWRITE
         CRI   R3(LO),CIRCLEC
         BNE   PUTNEXT
         BAL   R7,TRACK
         B     PUTNEXT
*
* Break holds the line at space for as many characters as it has bytes.
*
SSBREAK  BAL   R6,SENDPAD
         IC    R1(LO),KIND
         ORI   R1(LO),PCFBREAK
         OUT   R1,LCDPCF
SPACING  BAL   R6,FETCH
         BCL   ENDWRITE
         LRI   R3(LO),0
         BAL   R6,SEND
         B     SPACING
*
* Prepare ends at the first character or break, which is not passed on.
* That is meant for a 2741's circle D.
*
SSPREP   SR    R1,R1
         BAL   R6,GETCHAR
         IC    R1(LO),KIND
         CRI   R1(LO),IBM2741
         BNE   FINISH
         IC    R5(HI),MODES
         NRI   R5(HI),X'FF'-TEXTIN
         STC   R5(HI),MODES
         BAL   R7,TRACK
         B     FINISH
*
* Read and Inhibit
*
SSREAD   IC    R1(HI),MODES
         IC    R1(LO),KIND
         CRI   R1(LO),IBM2741
         BNE   GETNEXT
         TRM   R1(HI),TEXTIN
         BCL   GETNEXT
         LA    R1,REPLYTO
         B     GETTIMED
GETNEXT  LA    R1,TEXTTO
GETTIMED IC    R3(LO),COMMAND
         CRI   R3(LO),CINHIBIT
         BNE   GETNOW
         SR    R1,R1
GETNOW   BAL   R6,GETCHAR
         LRI   R1(LO),STARTED
         BAL   R7,FLAGON
         TRM   R3(HI),STOPBIT
         BCL   GOTBREAK
         IC    R1(LO),KIND
         CRI   R1(LO),IBM2741
         BE    GOT2741
*
         LCR   R1(LO),R3(LO)
         NRI   R1(LO),X'FF'-TPARITY
         CRI   R1(LO),TRUBOUT
         BE    GETNEXT
         CRI   R1(LO),TEOT
         BE    GOTEND
         CRI   R1(LO),TXOFF
         BE    GOTLAST
         CRI   R1(LO),TXON
         BE    GOTLAST
         CRI   R1(LO),TWRU
         BE    GOTLAST
GOTCHAR  BAL   R6,STORE
         B     GETNEXT
GOTEND   LRI   R1(LO),UNITEXC
         STC   R1(LO),STATUS
GOTLAST  BAL   R6,STORE
         B     ENDREAD
GOTBREAK LRI   R1(LO),INTERVEN+DATACHK
         BAL   R7,BLAME
         B     ENDREAD
*
GOT2741  BAL   R7,PARITY
         BAL   R7,TRACK
         CRI   R3(LO),CIRCLEC
         BE    GOTEND
         CRI   R3(LO),UPSHIFT
         BE    GETNEXT
         CRI   R3(LO),DNSHIFT
         BE    GETNEXT
         CRI   R3(LO),IDLECHAR
         BE    GETNEXT
         CRI   R3(LO),DELETE
         BE    GETNEXT
         CRI   R3(LO),CIRCLEB
         BE    GOTLAST
         TRM   R5(HI),TEXTIN
         BCL   GOTTEXT
         CRI   R3(LO),CIRCLEY      Outside text, these are answers
         BE    GOTLAST
         CRI   R3(LO),CIRCLEN
         BE    GOTEND
         B     GOTCHAR
GOTTEXT  TRM   R5(HI),UPPER
         BZL   GOTCHAR
         ORI   R3(LO),CASEBIT
         B     GOTCHAR
*
* Returns the next character within R1 ticks, in the host's code, and its
* SCF in R3(HI).
*
GETCHAR  STH   R6,LINK2
         BAL   R7,SETTIMER
GETAGAIN BAL   R7,RECEIVER
         IC    R1(HI),FLAGS
         TRM   R1(HI),KEEPING
         BZL   GETLINE
         LRI   R1(LO),KEEPING
         BAL   R7,FLAGOFF
         LRI   R3(HI),SERVICE
         IC    R3(LO),KEPT
         BAL   R7,HOSTCODE
         BNDH  LINK2
GETLINE  BAL   R6,RECEIVE
         BAL   R7,RELEASE
         BAL   R7,HOSTCODE
         IC    R5(HI),MODES
         TRM   R5(HI),REOPENED
         BZL   GOTTEN
         XRI   R5(HI),REOPENED
         STC   R5(HI),MODES
         IC    R1(LO),KIND
         CRI   R1(LO),IBM2741
         BNE   GOTTEN
         CRI   R3(LO),CIRCLED
         BE    GETAGAIN            The host has had the one that was kept
GOTTEN   BNDH  LINK2
*
* None of these waits. They return by R7.
*
* Follows the mode and case that a 2741 is sending in, given its latest
* character in R3(LO). Returns MODES in R5(HI).
*
TRACK    IC    R5(HI),MODES
         CRI   R3(LO),CIRCLEC
         BE    TRACKC
         TRM   R5(HI),TEXTIN
         BCL   TRACKUP
         CRI   R3(LO),CIRCLED
         BNE   TRACKED
         NRI   R5(HI),X'FF'-TEXTOUT-UPPER
         ORI   R5(HI),TEXTIN
TRACKUP  CRI   R3(LO),UPSHIFT
         BNE   TRACKDN
         ORI   R5(HI),UPPER
TRACKDN  CRI   R3(LO),DNSHIFT
         BNE   TRACKED
         NRI   R5(HI),X'FF'-UPPER
         B     TRACKED
TRACKC   NRI   R5(HI),X'FF'-TEXTIN-TEXTOUT-UPPER
TRACKED  STC   R5(HI),MODES
         BR    R7
*
* Takes the case bit off R3(LO). What is left must have odd parity.
*
PARITY   NRI   R3(LO),X'FF'-CASEBIT
         LRI   R1(LO),DATACHK
         LCR   R3(LO),R3(LO)       C if it is even
         BCL   BLAME
         BR    R7
*
* Reverse the bits of R3(LO): eight, seven, or as many as the line has.
*
HOSTCODE IC    R1(LO),KIND
         CRI   R1(LO),IBM2741
         BE    REVERSE7
REVERSE  LA    R5,256*8
         B     REVBIT
REVERSE7 LA    R5,256*7
REVBIT   ACR   R5(LO),R5(LO)
         LCOR  R3(LO),R3(LO)
         BNC   REVNEXT
         ORI   R5(LO),1
REVNEXT  BCT   R5(HI),REVBIT
         LCR   R3(LO),R5(LO)
         BR    R7
