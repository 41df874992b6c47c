//! The limits here are written out from the WD1006V manual, the µPD765A data sheet, and the counts of
//! master clock cycles that are inferred for the WD37C65.

use wdsim_waveforms::timing::Breaker;

const IDLE: &str = "RD_n=1 WR_n=1 CS_n=1 A0=0 DB=z DACK_n=1 TC=0 DMA=0 IRQ=0 LDOR_n=1 LDCR_n=1 RST=0 DRV=1 PCVAL=1 \
                    DS1_n=1 DS2_n=1 DIRC_n=1 STEP_n=1 WE_n=1 WD_n=1 RDD_n=1 IDX_n=1";

/// A write that ends at the closing edge of `WR_n`.
fn write(select: &str, data: u8) -> String {
    format!("1us {select}=0 A0=1 DB={data} 100ns WR_n=0 300ns WR_n=1 20ns {select}=1 DB=z -20ns")
}

fn command(bytes: &[u8]) -> String {
    Vec::from_iter(bytes.iter().map(|&byte| write("CS_n", byte))).join(" ")
}

/// Running and enabled at this value of the control register, with this command given.
fn running(control: u8, bytes: &[u8]) -> String {
    format!("RST=1 1us RST=0 {} {} {} 1us", write("LDCR_n", control), write("LDOR_n", 0x1C), command(bytes))
}

fn bus(t: &mut Breaker) {
    t.row("Bus", "tAS").min("0ns").wave("CS_n=0 T RD_n=0 300ns RD_n=1");
    t.row("Bus", "tAH").min("0ns").wave("CS_n=0 100ns RD_n=0 300ns RD_n=1 T CS_n=1");
    t.row("Bus", "tRR").min("90ns").wave("CS_n=0 RD_n=0 T RD_n=1");
    t.row("Bus", "tRD").max("90ns").wave("CS_n=0 RD_n=0 DB=x T DB=1 100ns RD_n=1");
    t.row("Bus", "tDF").min("10ns").max("65ns").wave("CS_n=0 RD_n=0 DB=1 300ns RD_n=1 T DB=z");
    t.row("Bus", "tWW").min("60ns").wave("LDOR_n=0 WR_n=0 T WR_n=1");
    t.row("Bus", "tDW").min("80ns").wave("LDCR_n=0 WR_n=0 DB=1 100ns DB=2 T WR_n=1 DB=3");
    t.row("Bus", "tWD").min("0ns").wave("DACK_n=0 WR_n=0 DB=1 300ns WR_n=1 T DB=z");
    t.row("DMA", "tAA").min("90ns").wave("DACK_n=0 T DACK_n=1");
    t.row("DMA", "tAM").max("140ns").wave("DMA=1 2us DACK_n=0 T DMA=0");
    t.row("DMA", "tTC").min("60ns").wave("TC=1 100ns DACK_n=0 T TC=0");
    t.row("Drive", "tIDX").min("1us").wave("IDX_n=0 T IDX_n=1");
    t.row("Drive", "tRDD").min("40ns").wave("RDD_n=0 T RDD_n=1");
}

fn reset(t: &mut Breaker) {
    let operations = |data| write("LDOR_n", data);
    t.row("Reset", "tRST").min("250ns").wave("RST=1 T RST=0");
    t.row("Reset", "tCA").min("8us").wave("RST=1 1us RST=0 CS_n=0 T RD_n=0");
    t.row("Reset", "tFRST").min("3.5us").wave(&format!(
        "{} {} T-1400ns {}",
        operations(4),
        operations(0),
        operations(4)
    ));
    for request in ["IRQ", "DMA"] {
        let raised = |data| format!("{} 1us {request}=1", operations(data));
        t.row("Reset", "enable").good(&raised(0x0C)).bad(&raised(0x04));
    }
    for (select, good, bad) in [("DS1_n", 0x1C, 0x2C), ("DS2_n", 0x2D, 0x1D)] {
        let selected = |data| format!("{} 40ns {select}=0", operations(data));
        t.row("Reset", "select").good(&selected(good)).bad(&selected(bad));
    }
    let steps = |count| format!("{} {}", running(0, &[7, 0]), "STEP_n=0 6us STEP_n=1 3ms ".repeat(count));
    t.row("Step", "limit").good(&steps(77)).bad(&steps(78));
}

fn by_rate(t: &mut Breaker) {
    let figures = [
        ("500k", ["400ns", "13us", "12us", "1.024ms", "6us", "7us", "1us", "24us", "1ms"]),
        (
            "300k",
            ["566.7ns", "21.667us", "20us", "1.70667ms", "10us", "11.667us", "1.6667us", "40us", "1.667ms"],
        ),
        ("250k", ["650ns", "26us", "24us", "2.048ms", "12us", "14us", "2us", "48us", "2ms"]),
    ];
    for (control, (rate, [irq, byte, strobe, poll, step_min, step_max, setup, hold, unit])) in
        (0..).zip(figures)
    {
        let (label, mfm) = (|symbol: &str| format!("{symbol} {rate}"), running(control, &[0x4A, 0]));
        t.row("Bus", &label("tRI")).max(irq).wave(&format!("{mfm} IRQ=1 CS_n=0 RD_n=0 300ns RD_n=1 T IRQ=0"));
        let formatting = running(control, &[3, 0xDF, 3, 0x4D, 0, 2, 9, 0x54, 0xF6]);
        t.row("Bus", &label("tRI"))
            .max(irq)
            .wave(&format!("{formatting} IRQ=1 CS_n=0 DB=1 WR_n=0 300ns WR_n=1 T IRQ=0"));
        t.row("DMA", &label("tMCY")).min(byte).wave(&format!("{mfm} DMA=1 2us DMA=0 T-2us DMA=1"));
        t.row("DMA", &label("tMRW"))
            .max(strobe)
            .wave(&format!("{mfm} DMA=1 2us DACK_n=0 RD_n=0 T-2us RD_n=1"));
        t.row("DMA", &label("service")).max(byte).wave(&format!("{mfm} DMA=1 T DACK_n=0"));
        t.row("Reset", &label("tPOLL")).max(poll).wave(&format!("{} T-1us IRQ=1", running(control, &[])));
        t.row("Step", &label("tSTP")).min(step_min).max(step_max).wave(&format!("{mfm} STEP_n=0 T STEP_n=1"));
        t.row("Step", &label("tDST")).min(setup).wave(&format!("{mfm} DIRC_n=0 T STEP_n=0"));
        t.row("Step", &label("tSTD")).min(hold).wave(&format!("{mfm} STEP_n=0 12us STEP_n=1 T DIRC_n=0"));
        let seek = running(control, &[3, 0xEF, 2, 0x0F, 0, 9]);
        t.row("Step", &label("tSRT"))
            .typ(unit, "1%")
            .wave(&format!("{seek} STEP_n=0 12us STEP_n=1 T-12us T STEP_n=0"));
    }
    for (control, (rate, limit)) in (0..).zip([("250k", "27us"), ("150k", "45us"), ("125k", "54us")]) {
        let fm = running(control, &[0x0A, 0]);
        t.row("DMA", &format!("service {rate} FM")).max(limit).wave(&format!("{fm} DMA=1 T DACK_n=0"));
    }
    let asked = format!("{} IRQ=1 5us", running(0, &[3, 0xDF, 3, 0x46, 0, 0, 0, 1, 2, 9, 0x1B, 0xFF]));
    let read =
        |register| format!("{asked} A0={register} 100ns CS_n=0 RD_n=0 DB=1 300ns RD_n=1 50ns DB=z IRQ=0");
    t.row("DMA", "overrun").good(&read(1)).bad(&read(0));
}

fn write_data(t: &mut Breaker) {
    let figures: [(&str, &[&str], &[&str], &str); 6] = [
        ("500k", &["2us", "3us", "4us"], &["125ns", "250ns"], "500ns"),
        ("300k", &["3.333us", "5us", "6.667us"], &["208ns", "417ns"], "833ns"),
        ("250k", &["4us", "6us", "8us"], &["125ns", "250ns"], "1us"),
        ("125k FM", &["4us", "8us"], &[], "2us"),
        ("250k FM", &["2us", "4us"], &[], "1us"),
        ("150k FM", &["3.333us", "6.667us"], &[], "1.667us"),
    ];
    let settings = [(0, 0x45), (1, 0x45), (2, 0x45), (3, 0x45), (0, 0x05), (1, 0x05)];
    for ((control, code), (rate, intervals, shifts, width)) in settings.into_iter().zip(figures) {
        let first = format!("{} WE_n=0 1us WD_n=0", running(control, &[code]));
        let two_pulses = |interval: &str| format!("{first} 500ns WD_n=1 -500ns {interval} WD_n=0");
        for interval in intervals {
            t.row("Write", &format!("tBIT {rate}")).typ(interval, "20ns").wave(&two_pulses("T"));
        }
        let cell = [1_000_000, 1_666_666, 2_000_000, 4_000_000][usize::from(control)];
        for shift in shifts {
            t.row("Write", &format!("tPRE {rate}"))
                .typ(shift, "10ns")
                .wave(&two_pulses(&format!("{}ps T", 3 * cell)));
        }
        t.row("Write", &format!("tWDD {rate}")).typ(width, "20ns").wave(&format!("{first} T WD_n=1"));
    }
}

#[test]
fn each_row_breaks() {
    let mut t = Breaker::new(&wdsim_boards::spec("wd37c65").unwrap(), IDLE);
    bus(&mut t);
    reset(&mut t);
    by_rate(&mut t);
    write_data(&mut t);
    t.finish();
}
