# A stand-alone System/370 program that does I/O for a test. Requests come from unit E00, and
# interruptions go back through unit F00; tests/system/s370.cpp is the other end.
#
# A request:   0 what (1)   2 unit (2)   4 address of its channel program (4)
#              8 bytes to clear there (4)   12 bytes that follow, to put there (4)
#             16 the CCW that sends the report, with the data that the program has read (8)
# A report:    0 what (1)   2 unit (2)   8 CSW (8)   16 the data

        .macro  sio unit
        .insn   s,0x9c000000,\unit
        .endm
        .macro  hio unit
        .insn   s,0x9e000000,\unit
        .endm

        .equ    csw, 0x40
        .equ    caw, 0x48
        .equ    io_old, 0x38
        .equ    link_in, 0xe00
        .equ    link_out, 0xf00

        .equ    want_start, 1
        .equ    want_halt, 2
        .equ    want_stop, 4
        .equ    tell_interruption, 0    # 1 to 3 are condition codes of Start I/O
        .equ    tell_started, 4
        .equ    tell_stopped, 5

        .text
        .long   0, start                # restart
        .org    0x68
        .long   0x00020000, 0xdead      # program check
        .org    0x78
        .long   0, dispatch             # I/O

        .org    0x200
start:  lm      %r10,%r11,areas         # the request, and each busy unit's report CCW
        lr      %r4,%r11
        l       %r5,table_size
        sr      %r7,%r7
        mvcl    %r4,%r6
        mvi     report,tell_started
        bal     %r14,send_short
listen: mvc     caw(4),read_caw
        sio     link_in
idle:   lctl    %c2,%c2,all_channels
        lpsw    wait

dispatch:
        lh      %r2,io_old+2
        ch      %r2,out_unit
        bcr     8,%r14                  # back from send
        ch      %r2,in_unit
        be      request
        bal     %r14,find_unit
        mvi     report,tell_interruption
        mvc     report+8(8),csw
        clc     csw+1(3),zeros          # unsolicited status has no CCW address
        be      short
        cli     0(%r3),0
        be      short
        mvc     long_ccw(8),0(%r3)
        mvi     0(%r3),0
        l       %r4,long_ccw
        mvc     0(16,%r4),report
        la      %r1,long_ccw
        bal     %r14,send
        b       idle
short:  bal     %r14,send_short
        b       idle

request:
        cli     csw+4,0x0c
        bne     stop                    # the test has gone
        tm      0(%r10),want_stop
        bo      stopping
        lh      %r2,2(%r10)
        bal     %r14,find_unit
        tm      0(%r10),want_start
        bno     halt
        lm      %r4,%r5,4(%r10)
        st      %r4,caw
        la      %r6,24(%r10)
        l       %r7,12(%r10)
        mvcl    %r4,%r6
        sio     0(%r2)
        bnz     refused
        mvc     0(8,%r3),16(%r10)
halt:   tm      0(%r10),want_halt
        bno     listen
        cli     0(%r3),0                # Hercules 3.13 repeats the last status of an idle unit
        be      listen
        hio     0(%r2)
        b       listen

refused:
        balr    %r1,0
        sll     %r1,2
        srl     %r1,30
        stc     %r1,report
        mvc     report+8(8),csw
        bal     %r14,send_short
        b       listen

stopping:
        mvi     report,tell_stopped
        bal     %r14,send_short
stop:   lpsw    stopped

# From the unit in register 2, its place in the table in register 3.
find_unit:
        sth     %r2,report+2
        lr      %r3,%r2
        sll     %r3,3
        ar      %r3,%r11
        br      %r14

# Runs the CCW at register 1 on the link, with all other channels held off.
send_short:
        la      %r1,short_ccw
send:   st      %r1,caw
        sio     link_out
        lctl    %c2,%c2,out_channel
        lpsw    wait_out

        .balign 8
wait:   .long   0xfe020000, 0
wait_out:
        .long   0x02020000, 0
stopped:
        .long   0x00020000, 0
read_ccw:
        .long   0x02010000, 0x2000ffff
short_ccw:
        .long   0x01000000 + report, 0x20000010
long_ccw:
        .long   0, 0
report: .fill   16, 1, 0
areas:  .long   0x10000, 0x8000
table_size:
        .long   0x8000
read_caw:
        .long   read_ccw
all_channels:
        .long   0xffffffff
out_channel:
        .long   0x00010000
zeros:  .long   0
in_unit:
        .short  link_in
out_unit:
        .short  link_out
