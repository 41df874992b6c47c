//! The limits here are written out again from the WD1006V manual, and from the AT bus's figures.

use wdsim_waveforms::timing::Breaker;

const IDLE: &str = "RST=0 AEN=0 SA=0x1F2 IOR_n=1 IOW_n=1 SD=z IOCS16_n=1 HCS0_n=0 HCS1_n=0 HD_STEP_n=1 \
                    HD_DIR_n=0 HD_SC_n=1 HD_WGATE_n=1 HD_WDATA=0";
const READ: &str = "IOR_n=0 60ns SD=1 500ns IOR_n=1";
const WRITE: &str = "SD=1 IOW_n=0 560ns IOW_n=1";
const DATA_PORT: &str = "SA=0x1F0 30ns IOCS16_n=0 100ns";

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

/// How a spec's pins show a step pulse of 1 µs, Seek Complete, a command, and each kind of reset.
struct Positioner<'a> {
    step: &'a str,
    settled: &'a str,
    command: fn(u8) -> String,
    resets: &'a [&'a str],
}

fn stepping(t: &mut Breaker, Positioner { step, settled, command, resets }: Positioner<'_>) {
    let twice = format!("{step} T-1us {step}");
    for rate in 0..16u8 {
        let (period, tolerance) = match rate {
            0x0 => ("35us".to_owned(), "5%"),
            0xE => ("3.2us".to_owned(), "5%"),
            0xF => ("16us".to_owned(), "5%"),
            _ => (format!("{}us", 500 * u32::from(rate)), "1%"),
        };
        let wave = format!("{} {twice}", command(0x70 | rate));
        t.row("12", &format!("tSTEP r={rate:X}")).typ(&period, tolerance).wave(&wave);
    }
    for default in resets.iter().chain([&command(0x90).as_str()]) {
        let wave = format!("{} {default} {} {twice}", command(0x10), command(0x20));
        t.row("12", "tSTEP r=D").typ("6.5ms", "1%").wave(&wave);
    }
    let restore = command(0x10);
    t.row("12", "paced").good(&format!("{restore} {settled} 1us {step}")).bad(&format!("{restore} {step}"));
    let steps = |count| format!("{restore} {}", format!("{step} 1us ").repeat(count));
    t.row("12", "limit").good(&steps(2047)).bad(&steps(2048));
}

fn recording(t: &mut Breaker, gate: &str, data: &str) {
    let pulses = |interval: &str| format!("{gate} 1us {data}=1 50ns {data}=0 {interval}-50ns {data}=1");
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
fn every_row_of_the_cards_breaks_just_past_its_limit() {
    for board in ["wd1006v-mm1", "wd1006v-mm2"] {
        let spec = wdsim_boards::spec(board).unwrap();
        let mut t = Breaker::new(&spec, IDLE);
        bus(&mut t);
        let resets = &["RST=1 1us RST=0", &write(0x3F6, 4)];
        let command = |code| write(0x1F7, code);
        stepping(
            &mut t,
            Positioner { step: "HD_STEP_n=0 1us HD_STEP_n=1", settled: "HD_SC_n=0", command, resets },
        );
        recording(&mut t, "HD_WGATE_n=0", "HD_WDATA");
        t.finish();
    }
}

#[test]
fn every_row_of_the_wd42c22_breaks_just_past_its_limit() {
    let spec = wdsim_boards::spec("wd42c22").unwrap();
    let mut t = Breaker::new(&spec, "RST=0 CS0_n=0 CS1_n=1 SA=2 IOR_n=1 IOW_n=1 SD=z IOCS16_n=1 WG=0 WD=0");
    let (bus, host, data_port) = ("WD1006V AT bus", "WD1006V Host", "SA=0 30ns IOCS16_n=0 100ns");
    t.row(bus, "tAS").min("91ns").wave(&format!("SA=3 T {READ}"));
    t.row(bus, "tAS").min("91ns").wave(&format!("CS0_n=1 1us CS0_n=0 T {WRITE}"));
    t.row(bus, "tAH").min("11ns").wave(&format!("{WRITE} T CS0_n=1"));
    t.row(bus, "tOFF").min("187.5ns").wave(&format!("{READ} T IOR_n=0"));
    for (label, port, width, period, access) in
        [("8-bit", "", "520ns", "750ns", "467ns"), ("16-bit", data_port, "165ns", "375ns", "110ns")]
    {
        t.row(bus, &format!("tCMD {label}")).min(width).wave(&format!("{port} IOR_n=0 T IOR_n=1"));
        t.row(bus, &format!("tCYC {label}"))
            .min(period)
            .wave(&format!("{port} IOR_n=0 170ns IOR_n=1 T-170ns IOR_n=0"));
        t.row(bus, &format!("tACC {label}"))
            .max(access)
            .wave(&format!("{port} IOR_n=0 SD=x T SD=1 90ns IOR_n=1"));
    }
    t.row(bus, "tCMD 8-bit").good(&format!("{READ} 1us CS0_n=1 1us IOW_n=0 100ns IOW_n=1"));
    t.row(bus, "tWDH").min("25ns").wave(&format!("{WRITE} T SD=z"));
    t.row(bus, "tREL").max("30ns").wave(&format!("{READ} T SD=z"));
    t.row(bus, "tCS16").max("90ns").wave("SA=0 T IOCS16_n=0");
    t.row(host, "tWORD").min("250ns").wave(&format!("{data_port} IOR_n=0 125ns IOR_n=1 T-125ns IOR_n=0"));
    let held = format!("CS0_n=1 CS1_n=0 {} SD=0 IOW_n=0 T-1060ns IOW_n=1", write(6, 4));
    t.row(host, "tRST").min("5us").wave(&held);
    for interval in ["200ns", "300ns", "400ns"] {
        t.row("Recording", "tMFM")
            .typ(interval, "4ns")
            .wave("WG=1 1us WD=1 100ns WD=0 T-100ns WD=1 50ns WG=0");
    }
    t.finish();
}

#[test]
fn every_row_of_the_wd1017_breaks_just_past_its_limit() {
    let spec = wdsim_boards::spec("wd1017").unwrap();
    let mut t = Breaker::new(&spec, "RESET=0 AD=z ALE=0 RD_n=1 WR_n=1 STEP=0 DIRIN=0 SC_n=1");
    let command = |code| format!("AD=7 ALE=1 200ns ALE=0 200ns RD_n=0 AD={code} 400ns RD_n=1 50ns AD=z 1us");
    let resets = &["RESET=1 1us RESET=0"];
    stepping(&mut t, Positioner { step: "STEP=1 1us STEP=0", settled: "SC_n=0", command, resets });
    t.row("AD", "address").good("AD=7 ALE=1 200ns ALE=0").bad("ALE=1 200ns ALE=0");
    for strobe in ["RD_n", "WR_n"] {
        let cycle = |data| format!("{strobe}=0 AD={data} 400ns {strobe}=1");
        t.row("AD", "data").good(&cycle("1")).bad(&cycle("x"));
    }
    t.finish();
}

#[test]
fn every_row_of_the_wd10c22_breaks_just_past_its_limit() {
    let spec = wdsim_boards::spec("wd10c22").unwrap();
    let mut t = Breaker::new(&spec, "RMFM=0 RG=0 RD=0 RCLK=0 WCLK=0 WMFM=0");
    t.row("Separation", "tACQ").max("12us").wave("RG=1 T RD=1");
    t.row("Separation", "tJIT").typ("50ns", "34ns").wave("RG=1 12us RCLK=1 T RMFM=1");
    t.row("Separation", "tJIT").good("RG=1 11.9us RCLK=1 1ns RMFM=1 49ns RMFM=0 50ns RCLK=0 50ns RMFM=1");
    t.row("Separation", "tRD").typ("50ns", "10ns").wave("RG=1 12us RCLK=1 T RD=1");
    t.row("Recording", "tWCLK").typ("200ns", "2ns").wave("WCLK=1 100ns WCLK=0 T-100ns WCLK=1");
    recording(&mut t, "", "WMFM");
    t.row("Recording", "tMFM").good("WMFM=1 50ns WMFM=0 50us WMFM=1 50ns WMFM=0 150ns WMFM=1");
    t.finish();
}
