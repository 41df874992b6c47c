//! The limits here are written out from the WD279X-02 data sheet, doubled where it says so for a
//! clock of 1 MHz.

use wdsim_waveforms::timing::Breaker;

const IDLE: &str = "CS_n=0 RE_n=1 WE_n=1 A=0 DAL=z MR_n=1 CLK=0 DDEN_n=0 ENMF_n=1 EIGHT=0 ENP=0 TEST_n=1 DRQ=0 \
                    INTRQ=0 STEP=0 DIRC=0 HLD=0 TG43=0 WG=0 WD=0 PUMP=z RAW_READ_n=1 IP_n=1";
/// Each density's name and pin, and the factor on its times.
const DENSITIES: [(&str, &str, u32); 2] = [("MFM", "DDEN_n=0 1us", 1), ("FM", "DDEN_n=1 1us", 2)];

/// A write that ends at the closing edge of `WE_n`.
fn write(address: u8, data: u8) -> String {
    format!("-400ns A={address} DAL={data} 100ns WE_n=0 300ns WE_n=1 60ns DAL=z -60ns")
}

/// A read that starts at once.
fn read(address: u8, data: &str) -> String {
    format!("-100ns A={address} 100ns RE_n=0 100ns DAL={data} 200ns RE_n=1 50ns DAL=z -50ns")
}

/// Write pulses with these intervals between their leading edges.
fn pulses(intervals: &[&str]) -> String {
    intervals.iter().map(|interval| format!("WD=1 500ns WD=0 -500ns {interval} ")).collect::<String>()
        + "WD=1"
}

struct Chip {
    t: Breaker,
    /// What the chip's bus does to a byte.
    polarity: u8,
}

impl Chip {
    fn command(&self, code: u8) -> String {
        format!("1us {}", write(0, code ^ self.polarity))
    }

    fn bus(&mut self) {
        let t = &mut self.t;
        for strobe in ["RE_n", "WE_n"] {
            let cycle = format!("{strobe}=0 300ns {strobe}=1");
            t.row("Bus", "TSET").min("50ns").wave(&format!("A=1 T {cycle}"));
            t.row("Bus", "TSET").min("50ns").wave(&format!("CS_n=1 1us CS_n=0 T {cycle}"));
            t.row("Bus", "THLD").min("10ns").wave(&format!("{cycle} T A=1"));
            t.row("Bus", "THLD").min("10ns").wave(&format!("{cycle} T CS_n=1"));
            let kind = if strobe == "RE_n" { "read" } else { "write" };
            t.row("Bus", &format!("TDRR {kind}"))
                .max("200ns")
                .wave(&format!("DRQ=1 A=3 1us {strobe}=0 T DRQ=0"));
            t.row("Bus", &format!("TIRR {kind}"))
                .max("6us")
                .wave(&format!("INTRQ=1 1us {strobe}=0 T INTRQ=0"));
        }
        t.row("Bus", "TRE").min("200ns").wave("RE_n=0 T RE_n=1");
        t.row("Bus", "TDACC").max("200ns").wave("RE_n=0 DAL=x T DAL=1 100ns RE_n=1");
        t.row("Bus", "TDOH").min("20ns").max("150ns").wave("RE_n=0 DAL=1 300ns RE_n=1 T DAL=z");
        t.row("Bus", "TWE").min("200ns").wave("WE_n=0 T WE_n=1");
        t.row("Bus", "TDS").min("150ns").wave("WE_n=0 DAL=1 100ns DAL=2 T WE_n=1");
        t.row("Bus", "TDH").min("50ns").wave("WE_n=0 DAL=1 300ns WE_n=1 T DAL=z");
        t.row("Levels", "read-data").good(&read(1, "7")).bad(&read(1, "x"));
        t.row("Levels", "write-data").good(&write(1, 7)).bad("WE_n=0 300ns WE_n=1");
        t.row("Levels", "outputs").good("MR_n=0 HLD=x 50us HLD=0 MR_n=1").bad("MR_n=0 HLD=x 50us MR_n=1");
    }

    fn by_density(&mut self) {
        let [restore, reading, writing, terminate] = [0x08, 0x88, 0xA8, 0xD0].map(|code| self.command(code));
        let t = &mut self.t;
        for ((name, pin, factor), services) in DENSITIES.into_iter().zip([["27us", "23us"], ["55us", "47us"]])
        {
            let label = |symbol: &str| format!("{symbol} {name}");
            let ns = |mfm: u32| format!("{}ns", mfm * factor);
            let gate = format!("{pin} {writing} 1ms WG=1");
            let wave = format!("{pin} {reading} 1ms DRQ=1 T {}", read(3, "1"));
            t.row("Bus", &label("read-service")).max(services[0]).wave(&wave);
            t.row("Bus", &label("write-service"))
                .max(services[1])
                .wave(&format!("{gate} 9us DRQ=1 T {}", write(3, 1)));

            let status = format!("{pin} {restore} T {}", read(0, "1"));
            t.row("Access", &label("busy")).min(&ns(12_000)).wave(&status);
            t.row("Access", &label("status")).min(&ns(28_000)).wave(&status);
            for register in 1..=3 {
                let wave = format!("{pin} {} T {}", write(register, 1), read(register, "1"));
                t.row("Access", &label("read-back")).min(&ns(8000)).wave(&wave);
            }
            t.row("Access", &label("interrupt"))
                .min(&ns(16_000))
                .wave(&format!("{pin} {terminate} T WE_n=0"));

            t.row("Read", &label("PUMP")).max(&ns(500)).wave(&format!("{pin} PUMP=1 T PUMP=z"));
            let wave = format!("EIGHT=1 {pin} PUMP=0 T PUMP=z");
            t.row("Read", &format!("PUMP 8-inch {name}")).max(&ns(250)).wave(&wave);
            t.row("Write", &label("TWP"))
                .min(&ns(400))
                .max(&ns(600))
                .wave(&format!("{gate} 2us WD=1 T WD=0"));
            t.row("Write", &label("TWG")).typ(&ns(2000), "50%").wave(&format!("{gate} T WD=1"));
            t.row("Write", &label("TWF")).typ(&ns(2000), "50%").wave(&format!("{gate} 2us WD=1 T WG=0"));
            t.row("Misc", &label("TSTP")).min(&ns(4000)).wave(&format!("{pin} STEP=1 T STEP=0"));
            let wave = format!("TEST_n=0 {pin} TG43=1 T TG43=0");
            t.row("Adjust", &label("RPW")).min(&ns(120)).max(&ns(700)).wave(&wave);
        }
    }

    fn flux(&mut self) {
        let (reading, writing) = (self.command(0x88), self.command(0xA8));
        let t = &mut self.t;
        t.row("Read", "TPW").min("100ns").wave("RAW_READ_n=0 T RAW_READ_n=1");
        let wave = format!("{reading} 1ms DRQ=1 1us RAW_READ_n=0 1us RAW_READ_n=1 T-1us RAW_READ_n=0");
        t.row("Read", "TBC").min("1500ns").wave(&wave);

        let gate = format!("ENP=1 {writing} 1ms WG=1 2us");
        for (label, intervals) in [("early", ["4us", "4us-T", "6us+T"]), ("late", ["6us+T", "4us-T", "4us"])]
        {
            let wave = format!("{gate} {}", pulses(&intervals));
            t.row("Write", &format!("precomp {label}")).min("100ns").max("300ns").wave(&wave);
        }
        for (shift, least, most) in [(100, "200ns", "400ns"), (300, "600ns", "1200ns")] {
            let wave = format!("{gate} {} T WD=0 6us-T WD=1", pulses(&["4us", &format!("4us-{shift}ns")]));
            t.row("Write", &format!("WPW {shift} ns")).min(least).max(most).wave(&wave);
        }
        t.row("Write", "write-end").min("8us").max("16us").wave(&format!("{gate} INTRQ=1 T WG=0"));

        t.row("Adjust", "WPW").min("100ns").max("300ns").wave("TEST_n=0 1us WD=1 T WD=0");
        for (divider, pins, period) in [
            (8, "EIGHT=1", "2us"),
            (16, "EIGHT=0", "4us"),
            (16, "EIGHT=1 DDEN_n=1", "4us"),
            (32, "DDEN_n=1", "8us"),
        ] {
            let wave = format!("TEST_n=0 {pins} 1us DIRC=1 1us DIRC=0 T-1us DIRC=1");
            t.row("Adjust", &format!("VCO /{divider}")).typ(period, "5%").wave(&wave);
        }
    }

    fn stepping(&mut self) {
        for (bits, period) in (0..).zip(["6ms", "12ms", "20ms", "30ms"]) {
            let wave = format!("{} 1ms STEP=1 4us STEP=0 T-4us STEP=1", self.command(0x18 | bits));
            self.t.row("Stepping", &format!("rate r={bits:02b}")).typ(period, "1%").wave(&wave);
        }
        let (verify, format) = (self.command(0x1C), self.command(0xF4));
        let t = &mut self.t;
        t.row("Stepping", "verify").min("30ms").wave(&format!("{verify} T INTRQ=1"));
        t.row("Stepping", "verify").min("30ms").wave(&format!("{verify} 1ms STEP=1 T INTRQ=1"));
        t.row("Stepping", "settle").min("30ms").wave(&format!("{format} T DRQ=1"));
        t.row("Misc", "TDIR").typ("24us", "10%").wave(&format!("{verify} 9us DIRC=1 T STEP=1"));
        t.row("Misc", "TCD1").min("230ns").max("20000ns").wave("CLK=1 500ns CLK=0 T CLK=1");
        t.row("Misc", "TCD2").min("230ns").max("20000ns").wave("CLK=1 T CLK=0");
        t.row("Misc", "TMR").min("50us").wave("MR_n=0 T MR_n=1");
        t.row("Misc", "TIP").min("20us").wave("IP_n=0 T IP_n=1");
    }
}

#[test]
fn every_row_of_every_variant() {
    for (name, polarity) in [("wd2791", 0xFF), ("wd2793", 0), ("wd2795", 0xFF), ("wd2797", 0)] {
        let mut chip = Chip { t: Breaker::new(&wdsim_boards::spec(name).unwrap(), IDLE), polarity };
        chip.bus();
        chip.by_density();
        chip.flux();
        chip.stepping();
        chip.t.finish();
    }
}
