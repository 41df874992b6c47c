; A polled WD1002-05 driver for the 8080, and a program that exercises it.
;
; Like the manual's appendix A it sees a drive as 65536 records of 256 bytes, 32 to a track and 4
; tracks to a cylinder, with ECC. Each call takes the drive in C, the record in DE and a buffer in
; HL, and returns with carry set and the error register in A if it failed.

DATA    EQU 0C8H
ERROR   EQU 0C9H
COUNT   EQU 0CAH
SECTOR  EQU 0CBH
CYLLOW  EQU 0CCH
CYLHIGH EQU 0CDH
SDH     EQU 0CEH
STATUS  EQU 0CFH
COMMAND EQU 0CFH

; What the test sets up, and what it looks at afterwards.
DRIVE   EQU 1000H
RECORD  EQU 1002H
RESULTS EQU 1010H
TABLE   EQU 2000H
SOURCE  EQU 2100H
COPY    EQU 2200H
FRESH   EQU 2300H
SCRATCH EQU 2400H

        LXI SP,8000H
        CALL ARGS
        CALL INIT
        JC FAILED
        CALL ARGS
        LXI H,TABLE
        CALL FORMAT
        JC FAILED
        CALL ARGS
        LXI H,SOURCE
        CALL WRITE
        JC FAILED
        CALL ARGS
        LXI H,COPY
        CALL READ
        JC FAILED
        CALL ARGS               ; the next record has been formatted only
        INX D
        LXI H,FRESH
        CALL READ
        JC FAILED
        CALL ARGS               ; the one after that is marked bad, and must fail
        INX D
        INX D
        LXI H,SCRATCH
        CALL READ
        JNC FAILED
        STA RESULTS
FAILED: HLT

ARGS:   LDA DRIVE
        MOV C,A
        LHLD RECORD
        XCHG
        RET

; Waits for the self-test, then restores the drive and sets 2 ms steps.
INIT:   CALL AWAIT
        IN ERROR
        ADI 0FFH                ; carry for any diagnostic code but 0
        RC
        CALL LOCATE
        MVI A,14H
        OUT COMMAND
        JMP FINISH

READ:   CALL LOCATE
        MVI A,20H
        OUT COMMAND
        CALL AWAIT
        MVI B,0
FETCH:  IN DATA                 ; even a failed read offers a buffer
        MOV M,A
        INX H
        DCR B
        JNZ FETCH
        JMP FINISH

; Formats the record's track from the interleave table at HL.
FORMAT: CALL LOCATE
        MVI A,32
        OUT COUNT
        MVI A,50H
        JMP SEND

WRITE:  CALL LOCATE
        MVI A,30H
SEND:   OUT COMMAND
        MVI B,0
STORE:  MOV A,M
        OUT DATA
        INX H
        DCR B
        JNZ STORE
FINISH: CALL AWAIT
        RRC
        RNC
        IN ERROR
        RET

AWAIT:  IN STATUS
        ORA A
        RP
        JMP AWAIT

; Loads the task file. A record is 9 bits of cylinder, 2 of head and 5 of sector.
LOCATE: PUSH H
        MOV H,D
        MOV L,E
        DAD H                   ; carry and H are the cylinder, and L is head, sector, 0
        MVI A,0
        ADC A
        OUT CYLHIGH
        MOV A,H
        OUT CYLLOW
        MOV A,L
        RRC
        ANI 1FH
        OUT SECTOR
        MOV H,C
        DAD H
        DAD H                   ; H is drive, head
        MOV A,H
        ANI 0CH
        ADD H                   ; the drive moves up one more place
        ORI 80H
        OUT SDH
        POP H
        RET
