//! The limits here are written out again from the WD1006V manual, and from the AT bus's figures.

use wdsim_waveforms::timing::Breaker;

const IDLE: &str = "RST=0 AEN=0 SA=0x1F2 IOR_n=1 IOW_n=1 SD=z IOCS16_n=1 HCS0_n=0 HCS1_n=0 HD_STEP_n=1 \
                    HD_DIR_n=0 HD_SC_n=1 HD_WGATE_n=1 HD_WDATA=0";
const READ: &str = "IOR_n=0 60ns SD=1 500ns IOR_n=1";
const WRITE: &str = "SD=1 IOW_n=0 560ns IOW_n=1";
const DATA_PORT: &str = "SA=0x1F0 30ns IOCS16_n=0 100ns";
const STEP: &str = "HD_STEP_n=0 1us HD_STEP_n=1";

fn write(port: u16, byte: u8) -> String {
    format!("SA={port} 125ns SD={byte} IOW_n=0 560ns IOW_n=1 60ns SD=z 1us")
}

fn bus(t: &mut Breaker) {
    for (cycle, strobe) in [(READ, "IOR_n"), (WRITE, "IOW_n")] {
        t.row("AT bus", "tAS").min("91ns").wave(&format!("SA=0x1F3 T {cycle}"));
        t.row("AT bus", "tAS").min("91ns").wave(&format!("AEN=1 1us AEN=0 T {cycle}"));
        t.row("AT bus", "tAH").min("11ns").wave(&format!("{cycle} T SA=0x1F3"));
        t.row("AT bus", "tOFF").min("187.5ns").wave(&format!("{cycle} T {strobe}=0"));
        for (label, port, width, period) in
            [("8-bit", "", "520ns", "750ns"), ("16-bit", DATA_PORT, "165ns", "375ns")]
        {
            t.row("AT bus", &format!("tCMD {label}"))
                .min(width)
                .wave(&format!("{port} {strobe}=0 T {strobe}=1"));
            let twice = format!("{port} {strobe}=0 170ns {strobe}=1 T-170ns {strobe}=0");
            t.row("AT bus", &format!("tCYC {label}")).min(period).wave(&twice);
        }
        let twice = format!("{DATA_PORT} {strobe}=0 125ns {strobe}=1 T-125ns {strobe}=0");
        t.row("Host", "tWORD").min("250ns").wave(&twice);
    }
    t.row("AT bus", "tWDH").min("25ns").wave(&format!("{WRITE} T SD=z"));
    t.row("AT bus", "tACC 8-bit").max("467ns").wave("IOR_n=0 SD=x T SD=1 90ns IOR_n=1");
    t.row("AT bus", "tACC 16-bit")
        .max("110ns")
        .wave(&format!("{DATA_PORT} IOR_n=0 SD=x T SD=1 70ns IOR_n=1"));
    t.row("AT bus", "tREL").max("30ns").wave(&format!("{READ} T SD=z"));
    for (data, control) in [(0x1F0, 0x3F6), (0x170, 0x376)] {
        t.row("AT bus", "tCS16").max("90ns").wave(&format!("SA={data} T IOCS16_n=0"));
        let held = format!("{} SD=0 IOW_n=0 T-1060ns IOW_n=1", write(control, 4));
        t.row("Host", "tRST").min("5us").wave(&held);
    }
}

fn stepping(t: &mut Breaker) {
    let twice = format!("{STEP} T-1us {STEP}");
    for rate in 0..16u8 {
        let (period, tolerance) = match rate {
            0x0 => ("35us".to_owned(), "5%"),
            0xE => ("3.2us".to_owned(), "5%"),
            0xF => ("16us".to_owned(), "5%"),
            _ => (format!("{}us", 500 * u32::from(rate)), "1%"),
        };
        let wave = format!("{} {twice}", write(0x1F7, 0x70 | rate));
        t.row("12", &format!("tSTEP r={rate:X}")).typ(&period, tolerance).wave(&wave);
    }
    for default in ["RST=1 1us RST=0".to_owned(), write(0x1F7, 0x90), write(0x3F6, 4)] {
        let wave = format!("{} {default} {} {twice}", write(0x1F7, 0x10), write(0x1F7, 0x20));
        t.row("12", "tSTEP r=D").typ("6.5ms", "1%").wave(&wave);
    }
    let restore = write(0x1F7, 0x10);
    t.row("12", "paced").good(&format!("{restore} HD_SC_n=0 1us {STEP}")).bad(&format!("{restore} {STEP}"));
    let steps = |count| format!("{restore} {}", format!("{STEP} 1us ").repeat(count));
    t.row("12", "limit").good(&steps(2047)).bad(&steps(2048));
}

fn recording(t: &mut Breaker) {
    let pulses =
        |interval: &str| format!("HD_WGATE_n=0 1us HD_WDATA=1 50ns HD_WDATA=0 {interval}-50ns HD_WDATA=1");
    for interval in ["200ns", "300ns", "400ns"] {
        for shifted in ["T", "T-12ns", "T+24ns"] {
            t.row("Recording", "tMFM").typ(interval, "4ns").wave(&pulses(shifted));
        }
    }
    for shift in ["12ns", "24ns"] {
        t.row("Recording", "tPRE").typ(shift, "2ns").wave(&pulses("200ns-T"));
        t.row("Recording", "tPRE").typ(shift, "2ns").wave(&pulses("300ns+T"));
    }
}

#[test]
fn every_row_breaks_just_past_its_limit() {
    for board in ["wd1006v-mm1", "wd1006v-mm2"] {
        let spec = wdsim_boards::spec(board).unwrap();
        let mut t = Breaker::new(&spec, IDLE);
        for rows in [bus, stepping, recording] {
            rows(&mut t);
        }
        t.finish();
    }
}
