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
        .equ    interval_timer, 0x50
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
        .org    0x58
        .long   0, tick                 # external
        .org    0x68
        .long   0x00020000, 0xdead      # program check
        .org    0x78
        .long   0, dispatch             # I/O

        # Reports wait in a ring: a CCW, and at 16 a report that has no data. Masking the other
        # channels meanwhile would be simpler, but SDL Hyperion then misses interruptions.
        .equ    entry_size, 32
        .equ    report, 16

        # Registers: 2 unit, 3 its place in the table, 8 the report being sent, 9 the next to fill,
        # 10 the request, 11 the table of each busy unit's report CCW.

        .org    0x200
start:  lm      %r8,%r11,areas
        lctl    %c0,%c0,timer_only
        lctl    %c2,%c2,all_channels
        mvc     interval_timer(4),tenth
        mvi     stopping,0
        lr      %r4,%r11
        l       %r5,table_size
        sr      %r7,%r7
        mvcl    %r4,%r6
        mvi     report(%r9),tell_started
        bal     %r14,send_short
listen: mvc     caw(4),read_caw
        sio     link_in
idle:   lpsw    wait

# An operating system has a clock, and after a forced detach SDL Hyperion wakes for nothing else.
tick:   mvc     interval_timer(4),tenth
        b       idle

dispatch:
        lh      %r2,io_old+2
        ch      %r2,out_unit
        be      sent
        ch      %r2,in_unit
        be      request
        cli     stopping,0
        bne     idle
        bal     %r14,find_unit
        mvi     report(%r9),tell_interruption
        mvc     report+8(8,%r9),csw
        la      %r14,idle
        clc     csw+1(3),zeros          # unsolicited status has no CCW address
        be      send_short
        cli     0(%r3),0
        be      send_short
        mvc     0(8,%r9),0(%r3)
        mvi     0(%r3),0
        l       %r4,0(%r9)
        mvc     0(16,%r4),report(%r9)
        b       send

request:
        cli     csw+4,0x0c
        bne     stop                    # the test has gone
        tm      0(%r10),want_stop
        bo      wind_up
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
        stc     %r1,report(%r9)
        mvc     report+8(8,%r9),csw
        bal     %r14,send_short
        b       listen

wind_up:
        mvi     stopping,1
        mvi     report(%r9),tell_stopped
        bal     %r14,send_short
        b       idle

find_unit:
        sth     %r2,report+2(%r9)
        lr      %r3,%r2
        sll     %r3,3
        ar      %r3,%r11
        br      %r14

send_short:
        la      %r4,report(%r9)
        o       %r4,short_ccw
        l       %r5,short_ccw+4
        stm     %r4,%r5,0(%r9)
send:   lr      %r1,%r9
        la      %r9,entry_size(%r9)
        n       %r9,ring_mask
        cr      %r1,%r8
        bner    %r14                    # the link is busy
write:  st      %r8,caw
        sio     link_out
        br      %r14

sent:   la      %r8,entry_size(%r8)
        n       %r8,ring_mask
        la      %r14,idle
        cr      %r8,%r9
        bne     write
        cli     stopping,0
        be      idle
stop:   lpsw    stopped

        .balign 8
wait:   .long   0xff020000, 0
stopped:
        .long   0x00020000, 0
read_ccw:
        .long   0x02010000, 0x2000ffff
short_ccw:
        .long   0x01000000, 0x20000010
areas:  .long   0x8000, 0x8000, 0x10000, 0x1000
ring_mask:
        .long   0xbfff                  # 8000 to BFFF
table_size:
        .long   0x7000
read_caw:
        .long   read_ccw
all_channels:
        .long   0xffffffff
timer_only:
        .long   0x80
tenth:  .long   7680
zeros:  .long   0
in_unit:
        .short  link_in
out_unit:
        .short  link_out
stopping:
        .byte   0
