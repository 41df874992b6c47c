//! The limits here are written out from the WD177X-00 data sheet.

use wdsim_waveforms::timing::Breaker;

const IDLE: &str = "CS_n=1 RW=1 A=0 DAL=z MR_n=1 CLK=0 DDEN_n=0 DRQ=0 INTRQ=0 STEP=0 DIRC=0 MO=0 WG=0 WD=0 \
                    RD_n=1 IP_n=1";
/// Each density's name and pin, and the factor on its times.
const DENSITIES: [(&str, &str, u32); 2] = [("MFM", "DDEN_n=0 1us", 1), ("FM", "DDEN_n=1 1us", 2)];

/// A write that ends at the closing edge of `CS_n`.
fn write(address: u8, data: u8) -> String {
    format!("1us RW=0 A={address} DAL={data} 100ns CS_n=0 300ns CS_n=1 20ns RW=1 DAL=z -20ns")
}

fn command(code: u8) -> String {
    write(0, code)
}

/// A read that starts at once.
fn read(address: u8, data: &str) -> String {
    format!("-100ns A={address} 100ns CS_n=0 100ns DAL={data} 200ns CS_n=1 50ns DAL=z -50ns")
}

/// So many requests, each answered. It ends at the last one's rising edge.
fn requests(count: usize, data: &str) -> String {
    format!("32us DRQ=1 4us {} DRQ=0 -4300ns ", read(3, data)).repeat(count)
}

/// Write pulses with these intervals between their leading edges.
fn pulses(intervals: &[&str]) -> String {
    intervals.iter().map(|interval| format!("WD=1 690ns WD=0 -690ns {interval} ")).collect::<String>()
        + "WD=1"
}

fn bus(t: &mut Breaker) {
    t.row("Bus", "tAS").min("50ns").wave("A=1 T CS_n=0 300ns CS_n=1");
    t.row("Bus", "tAH").min("10ns").wave("CS_n=0 300ns CS_n=1 T A=1");
    t.row("Bus", "tSET").min("0ns").wave("RW=0 T CS_n=0 300ns CS_n=1");
    t.row("Bus", "tHLD").min("0ns").wave("CS_n=0 300ns CS_n=1 T RW=0");
    t.row("Bus", "tRE").min("200ns").wave("CS_n=0 T CS_n=1");
    t.row("Bus", "tDV").max("200ns").wave("CS_n=0 DAL=x T DAL=1 100ns CS_n=1");
    t.row("Bus", "tDOH").min("20ns").max("150ns").wave("CS_n=0 DAL=1 300ns CS_n=1 T DAL=z");
    t.row("Bus", "tDRR").max("300ns").wave(&format!("DRQ=1 4us {} T DRQ=0", read(3, "1")));
    t.row("Bus", "tIRR").max("8us").wave(&format!("INTRQ=1 4us {} T INTRQ=0", read(0, "0x80")));
    t.row("Bus", "tWE").min("200ns").wave("RW=0 CS_n=0 T CS_n=1");
    t.row("Bus", "tDS").min("150ns").wave("RW=0 CS_n=0 DAL=1 100ns DAL=2 T CS_n=1 DAL=3");
    t.row("Bus", "tDH").min("0ns").wave("RW=0 CS_n=0 DAL=1 300ns CS_n=1 T DAL=z");
    t.row("Bus", "tDRW").max("200ns").wave("DRQ=1 A=3 RW=0 4us CS_n=0 T DRQ=0");
    t.row("Bus", "tIRW").max("8us").wave(&format!(
        "{} 1ms INTRQ=1 {} T-300ns INTRQ=0",
        command(8),
        command(8)
    ));
    for (density, limit) in DENSITIES.into_iter().zip(["23.5us", "47.5us"]) {
        let (name, pin, _) = density;
        t.row("Bus", &format!("service {name}")).max(limit).wave(&format!("{pin} DRQ=1 T {}", read(3, "1")));
    }
    t.row("Levels", "read-data").good(&read(1, "7")).bad(&read(1, "x"));
    t.row("Levels", "write-data").good(&write(1, 7)).bad("RW=0 CS_n=0 300ns CS_n=1");
    t.row("Levels", "outputs").good("MR_n=0 WG=x 50us WG=0 MR_n=1").bad("MR_n=0 WG=x 50us MR_n=1");
}

fn by_density(t: &mut Breaker) {
    for (name, pin, factor) in DENSITIES {
        let label = |symbol: &str| format!("{symbol} {name}");
        let us = |mfm: u32| format!("{}us", mfm * factor);
        let status = format!("{pin} {} T {}", command(8), read(0, "1"));
        t.row("Access", &label("busy")).min(&us(24)).wave(&status);
        t.row("Access", &label("status")).min(&us(32)).wave(&status);
        for register in 1..=3 {
            let wave = format!("{pin} {} T {}", write(register, 1), read(register, "1"));
            t.row("Access", &label("read-back")).min(&us(16)).wave(&wave);
        }
        t.row("Access", &label("interrupt"))
            .min(&us(16))
            .wave(&format!("{pin} {} T RW=0 CS_n=0", command(0xD0)));
        let shortest = format!("{}ns", 200 * factor);
        t.row("Read", &label("tPW")).min(&shortest).max("3us").wave(&format!("{pin} RD_n=0 T RD_n=1"));
        t.row("Misc", &label("tSTP")).typ(&us(4), "10%").wave(&format!("{pin} STEP=1 T STEP=0"));
        t.row("Misc", &label("tDIR"))
            .typ(&us(24), "10%")
            .wave(&format!("{pin} {} 9us DIRC=1 T STEP=1", command(8)));

        let sector = format!("{pin} {} 1ms", command(0xA2));
        t.row("Write", &label("tWG")).typ(&us(2), "50%").wave(&format!("{sector} WG=1 T WD=1"));
        t.row("Write", &label("tWF")).typ(&us(2), "50%").wave(&format!("{sector} WG=1 2us WD=1 T WG=0"));
        let gap = if name == "MFM" { "640us" } else { "576us" };
        t.row("Commands", &label("write-gate")).typ(gap, "10%").wave(&format!("{sector} DRQ=1 T WG=1"));
        let wave = format!("{pin} {} {} T INTRQ=1", command(0x88), requests(128, "1"));
        t.row("Commands", &label("read-end")).typ(&us(64), "25%").wave(&wave);
        t.row("Commands", "read-end either density").typ(&us(64), "25%").wave(&wave);
        t.row("Misc", "tSTP either density").typ(&us(4), "10%").wave("STEP=1 T STEP=0");
    }
}

fn flux(t: &mut Breaker) {
    t.row("Read", "tBC")
        .min("3us")
        .wave(&format!("{} 1ms DRQ=1 1us RD_n=0 1us RD_n=1 T-1us RD_n=0", command(0x88)));
    let gate = |pin: &str, code: u8| format!("{pin} {} 1ms WG=1 2us", command(code));
    let (plain, shifted, fm) = (gate("", 0xA2), gate("", 0xA0), gate("DDEN_n=1", 0xA0));
    for spacing in ["4us", "6us", "8us"] {
        t.row("Write", "tBC MFM").typ(spacing, "50ns").wave(&format!("{plain} {}", pulses(&["T"])));
        t.row("Write", "tBC precompensated")
            .typ(spacing, "300ns")
            .wave(&format!("{shifted} {}", pulses(&["T"])));
    }
    t.row("Write", "tBC FM").typ("4us", "50ns").typ("8us", "50ns").wave(&format!("{fm} {}", pulses(&["T"])));
    // 1110 ends early, and 0111 begins late.
    let (early, late) = (pulses(&["4us", "4us-T", "6us+T"]), pulses(&["6us+T", "4us-T", "4us"]));
    t.row("Write", "precomp early").typ("125ns", "40ns").wave(&format!("{shifted} {early}"));
    t.row("Write", "precomp late").typ("125ns", "40ns").wave(&format!("{shifted} {late}"));
    for (label, typical, gate, before, after) in [
        ("tWP early", "820ns", &shifted, "4us", "6us"),
        ("tWP nominal", "690ns", &shifted, "4us", "4us"),
        ("tWP nominal", "690ns", &plain, "4us", "6us"),
        ("tWP late", "570ns", &shifted, "8us", "4us"),
        ("tWP FM", "1.38us", &fm, "4us", "8us"),
    ] {
        let wave = format!("{gate} {} T WD=0 {after}-T WD=1", pulses(&["4us", before]));
        t.row("Write", label).typ(typical, "50ns").wave(&wave);
    }
}

fn commands(t: &mut Breaker) {
    t.row("Misc", "tCD1").min("50ns").wave("CLK=1 75ns CLK=0 T CLK=1");
    t.row("Misc", "tCD2").min("50ns").wave("CLK=1 T CLK=0");
    t.row("Misc", "tMR").min("50us").wave("MR_n=0 T MR_n=1");
    t.row("Misc", "tIP").min("20us").wave("IP_n=0 T IP_n=1");
    let wave = format!("{} 1ms WG=1 1ms INTRQ=1 T WG=0", command(0xA8));
    t.row("Commands", "write-end").typ("8us", "50%").wave(&wave);
    let id = |bytes| format!("{} {} 32us INTRQ=1 50us", command(0xC8), requests(bytes, "9"));
    t.row("Commands", "id-length").good(&id(6)).bad(&id(5)).bad(&id(7));
    let sector = |value| format!("{} {}", id(6), read(2, value));
    t.row("Commands", "id-track").good(&sector("9")).bad(&sector("2"));
    let stopped = |status| format!("{} 1ms {} 48us {}", command(0x18), command(0xD0), read(0, status));
    t.row("Commands", "stop").good(&stopped("0x80")).bad(&stopped("0x81"));
    t.row("Commands", "immediate").max("48us").wave(&format!("{} T INTRQ=1", command(0xD8)));
}

fn breaks_every_row(chip: &str, rates: [&str; 4], settling: &str) {
    let mut t = Breaker::new(&wdsim_boards::spec(chip).unwrap(), IDLE);
    for part in [bus, by_density, flux, commands] {
        part(&mut t);
    }
    for (bits, period) in (0..).zip(rates) {
        let wave = format!("{} 1ms STEP=1 4us STEP=0 T-4us STEP=1", command(0x18 | bits));
        t.row("Stepping", &format!("rate r={bits:02b}")).typ(period, "1%").wave(&wave);
    }
    t.row("Stepping", "verify").min(settling).wave(&format!("{} T INTRQ=1", command(0x1C)));
    t.row("Stepping", "verify").min(settling).wave(&format!("{} 1ms STEP=1 T INTRQ=1", command(0x1C)));
    t.row("Stepping", "settle").min(settling).wave(&format!("{} T DRQ=1", command(0xFC)));
    t.finish();
}

#[test]
fn wd1770() {
    breaks_every_row("wd1770", ["6ms", "12ms", "20ms", "30ms"], "30ms");
}

#[test]
fn wd1772() {
    breaks_every_row("wd1772", ["6ms", "12ms", "2ms", "3ms"], "15ms");
}
