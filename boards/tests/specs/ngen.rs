//! The limits here are written out again from the NGEN manual, its appendices and the chips' data sheets.

use wdsim_waveforms::timing::Breaker;

const IDLE: &str = "XIORD_n=1 XIOWR_n=1 XACK_n=1 MSEL=1 IORDWR=0 IOWR_n=1 A1=0 A2=0 CS2797_n=1 CS8253_n=1 W8253EN_n=1 \
    WD1010CS_n=1 MD=z STATE=0 DSBLRW=0 WWRITE=0 BCS_n=1 BRDY=0 DMACLK=0 BURST_CLK=0 BURST_n=1 PAUSE_n=1 BYTES_DONE=0 \
    TIMED_OUT=0 MUX_n=0 FDC_DRQ=0 MHZ10=0 WCLK=0 MHZ2=0 MHZ1=0 FPCLK_n=0 PULSE=0 RD=0 DRUN=0 WRGT1_n=1";

/// A mode word and a count, to the timer that `select` picks.
fn program(select: &str, word: u8, count: u8) -> String {
    let write = |port: u8, byte: u8| {
        format!("A2={} A1={} MD={byte} 1us IOWR_n=0 1us IOWR_n=1 1us", port >> 1, port & 1)
    };
    format!(
        "{select}=0 {} {} {} {select}=1 1us",
        write(3, word),
        write(word >> 6, count),
        write(word >> 6, 0)
    )
}

#[test]
fn ngen() {
    let spec = wdsim_boards::spec("ngen").unwrap();
    let mut t = Breaker::new(&spec, IDLE);
    let period = |pin: &str| format!("5us {pin}=1 40ns {pin}=0 T-40ns {pin}=1");
    for (pin, typ) in [("MHZ10", "100ns"), ("WCLK", "200ns"), ("MHZ2", "500ns"), ("MHZ1", "1us")] {
        t.row("Clocks", pin).typ(typ, "0.1%").wave(&period(pin));
    }
    t.row("Clocks", "FPCLK transfer").typ("1us", "0.1%").wave(&period("FPCLK_n"));
    t.row("Clocks", "FPCLK seek").typ("500ns", "0.1%").wave(&format!("MUX_n=1 {}", period("FPCLK_n")));

    t.row("X-Bus", "tXACK").max("100ns").wave("XIORD_n=0 T XACK_n=0");
    t.row("X-Bus", "tSET WD1010").min("200ns").wave("WD1010CS_n=0 T IORDWR=1");
    t.row("X-Bus", "tSET WD2797").min("50ns").wave("CS2797_n=0 T IORDWR=1");
    for (chip, select, least) in
        [("WD1010", "WD1010CS_n", "400ns"), ("WD2797", "CS2797_n", "200ns"), ("8253", "W8253EN_n", "400ns")]
    {
        t.row("X-Bus", &format!("tSTB {chip}"))
            .min(least)
            .wave(&format!("{select}=0 1us IORDWR=1 T IORDWR=0"));
    }
    t.row("X-Bus", "tWER").min("1us").wave("WD1010CS_n=0 1us IOWR_n=0 1us IOWR_n=1 T IOWR_n=0");
    t.row("X-Bus", "tRV").min("1us").wave("CS8253_n=0 1us IORDWR=1 1us IORDWR=0 T IORDWR=1");
    t.row("X-Bus", "tDH").min("50ns").wave("CS2797_n=0 MD=5 1us IOWR_n=0 1us IOWR_n=1 T MD=z");

    t.row("Software", "DSBLRW").good("DSBLRW=1 1us BCS_n=0").bad("BCS_n=0");
    t.row("Software", "WWRITE").good("WWRITE=1 1us WRGT1_n=0").bad("WRGT1_n=0");
    t.row("Software", "MUX").good("FDC_DRQ=1").bad("MUX_n=1 1us FDC_DRQ=1");

    let time_out = program("CS8253_n", 0x70, 0x8C);
    t.row("Timers", "tOUT").typ("140us", "1us").wave(&format!("{time_out} BYTES_DONE=1 T TIMED_OUT=1"));
    let burst = |words| {
        format!(
            "{} BURST_n=0 {} BURST_n=1",
            program("W8253EN_n", 0x72, 4),
            "1us DMACLK=1 1us DMACLK=0 ".repeat(words)
        )
    };
    t.row("Timers", "burst").good(&burst(4)).bad(&burst(3)).bad(&burst(5));
    let pause = program("W8253EN_n", 0xB2, 5);
    t.row("Timers", "tPAUSE").typ("2.5us", "1%").wave(&format!("{pause} STATE=5 1us PAUSE_n=0 T PAUSE_n=1"));

    t.row("Separator", "tPULSE").typ("50ns", "15%").wave("PULSE=1 T PULSE=0");
    t.row("Separator", "tRD").typ("100ns", "5%").wave("PULSE=1 T RD=1");
    t.row("Separator", "tDRUN").typ("230ns", "5%").wave("DRUN=1 T DRUN=0");

    t.row("Margins", "TCD").min("230ns").wave("MUX_n=1 1us MHZ2=1 T MHZ2=0");
    t.row("Margins", "tPWH").min("230ns").wave(&format!("{pause} STATE=1 1us MHZ2=1 T MHZ2=0"));
    t.row("Margins", "tGS").min("100ns").wave("STATE=2 T BURST_CLK=1 1us MHZ2=1");
    t.row("Margins", "tBRDY").min("800ns").wave("BRDY=1 T BRDY=0 1us MHZ2=1");
    t.finish();
}

#[test]
fn i8253() {
    let spec = wdsim_boards::spec("8253").unwrap();
    let mut t =
        Breaker::new(&spec, "CS_n=0 RD_n=1 WR_n=1 A=0 D=z CLK0=0 CLK1=0 CLK2=0 GATE0=0 GATE1=0 GATE2=0");
    t.row("Bus", "tAS").min("50ns").wave("A=1 T RD_n=0 1us RD_n=1");
    t.row("Bus", "tRA").min("5ns").wave("RD_n=0 1us RD_n=1 T A=1");
    t.row("Bus", "tWA").min("30ns").wave("WR_n=0 1us WR_n=1 T A=1");
    t.row("Bus", "tRR").min("400ns").wave("RD_n=0 T RD_n=1");
    t.row("Bus", "tWW").min("400ns").wave("WR_n=0 T WR_n=1");
    t.row("Bus", "tRD").max("300ns").wave("RD_n=0 T D=5 1us RD_n=1");
    t.row("Bus", "tDF").min("25ns").max("125ns").wave("RD_n=0 200ns D=5 1us RD_n=1 T D=z");
    t.row("Bus", "tDW").min("300ns").wave("WR_n=0 1us D=5 T WR_n=1");
    t.row("Bus", "tWD").min("40ns").wave("WR_n=0 D=5 1us WR_n=1 T D=z");
    t.row("Bus", "tRV").min("1us").wave("WR_n=0 1us WR_n=1 T RD_n=0");
    for n in 0..3 {
        let table = format!("Counter {n}");
        t.row(&table, "tCLK").min("380ns").wave(&format!("CLK{n}=1 230ns CLK{n}=0 T-230ns CLK{n}=1"));
        t.row(&table, "tPWH").min("230ns").wave(&format!("CLK{n}=1 T CLK{n}=0"));
        t.row(&table, "tPWL").min("150ns").wave(&format!("CLK{n}=1 1us CLK{n}=0 T CLK{n}=1"));
        t.row(&table, "tGS").min("100ns").wave(&format!("GATE{n}=1 T CLK{n}=1"));
        t.row(&table, "tGH").min("50ns").wave(&format!("CLK{n}=1 T GATE{n}=1"));
        t.row(&table, "tGW").min("150ns").wave(&format!("GATE{n}=1 T GATE{n}=0"));
        t.row(&table, "tGL").min("100ns").wave(&format!("GATE{n}=1 1us GATE{n}=0 T GATE{n}=1"));
    }
    t.finish();
}

#[test]
fn mitsubishi() {
    for name in ["m4852", "m4853"] {
        let spec = wdsim_boards::spec(name).unwrap();
        let mut t = Breaker::new(&spec, &format!("{} WDATA_n=1 HM=0 HC=0", crate::drives::FLOPPY));
        crate::drives::floppy_rows(&mut t);
        t.row("Options", "tLOAD").min("50ms").wave("DS_n=1 1ms DS_n=0 T WGATE_n=0");
        t.row("Options", "tLOAD").min("50ms").wave("HM=1 MOTOR_n=1 1ms MOTOR_n=0 T WGATE_n=0");
        let pulse = "WDATA_n=0 200ns WDATA_n=1";
        t.row("Options", "precomp").max("300ns").wave(&format!("WGATE_n=0 1us {pulse} 3800ns-T-T {pulse}"));
        t.finish();
    }
}

#[test]
fn tandon() {
    for (name, last, past) in [("tm251", "HS0_n=0", "HS1_n=0"), ("tm252", "HS0_n=0 HS1_n=0", "HS2_n=0")] {
        let spec = wdsim_boards::spec(name).unwrap();
        let mut t = Breaker::new(&spec, &format!("{} HS2_n=1", crate::drives::ST506));
        crate::drives::st506_rows(&mut t);
        t.row("Heads", "head").good(&format!("{last} 5us WGATE_n=0")).bad(&format!("{past} 5us WGATE_n=0"));
        t.finish();
    }
}
