//! HTML and JUnit reports, diagrams and drawings.

use crate::Desk;

const HOSTILE: &str = "<script>document.title='ran'</script>";

/// Writes what a browser finds in a page: its scripts, what it loads, and the labels that collide
/// or leave their picture.
const INSPECTOR: &str = r#"<script>
const found = [`scripts ${document.scripts.length - 1}`, `loads ${document.querySelectorAll("[src],[href]").length}`];
for (const picture of document.querySelectorAll("svg")) {
  const frame = picture.getBoundingClientRect();
  const labels = [...picture.querySelectorAll("text")].map(text => [text.textContent, text.getBoundingClientRect()]);
  labels.forEach(([name, a], index) => {
    if (a.left < frame.left || a.right > frame.right + 1) found.push(`${name} is cut off`);
    for (const [other, b] of labels.slice(index + 1))
      if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2)
        found.push(`${name} collides with ${other}`);
  });
}
document.body.dataset.found = [...found, `banner ${getComputedStyle(document.querySelector(".banner")).backgroundColor}`].join("; ");
</script>"#;

fn read(desk: &Desk, name: &str) -> String {
    std::fs::read_to_string(desk.path(name)).unwrap()
}

/// Two captures that differ on a channel with a hostile name.
fn hostile_comparison(desk: &Desk) {
    let wave = |time: u8| format!("Time [s],{HOSTILE},other\n0,0,0\n0.00{time},1,0\n0.009,0,1\n");
    desk.write("a.csv", wave(1))
        .write("b.csv", wave(2))
        .wdsim("compare a.csv b.csv --html r.html --junit r.xml")
        .exits(1);
}

#[test]
fn every_row_that_was_measured_has_an_arrow_in_its_tables_diagram() {
    for (board, tables) in [("wd1002-05", 8), ("wd1050", 10)] {
        let desk = Desk::new();
        let json = desk.wdsim(&format!("timing {board} --html r.html --junit r.xml --json")).exits(0).json();
        let (page, rows) = (read(&desk, "r.html"), json["rows"].as_array().unwrap());
        assert_eq!(page.matches("<table>").count(), tables);
        for row in rows.iter().filter(|row| row["count"] != 0) {
            let [table, symbol, condition] =
                ["table", "symbol", "condition"].map(|key| row[key].as_str().unwrap());
            let section =
                page.split("<h2>").find(|section| section.starts_with(&format!("{table}</h2>"))).unwrap();
            let pictures =
                &section[section.find("<svg").unwrap_or_else(|| panic!("{table} has no diagram"))..];
            assert!(
                pictures.contains(&format!(">{} ", format!("{symbol} {condition}").trim())),
                "{table} {symbol}"
            );
        }
        assert_eq!(read(&desk, "r.xml").matches("<testcase ").count(), rows.len());
    }
}

/// A live check stops following a clock, long before the WD1050's buffer handshake.
#[test]
fn a_clock_that_is_no_longer_followed_is_not_drawn_as_stopped() {
    let desk = Desk::new();
    desk.wdsim("timing wd1050 --html r.html").exits(0);
    let page = read(&desk, "r.html");
    let picture = page.split("<svg").find(|picture| picture.contains(">tBRQ ")).unwrap();
    let lane = picture.split_once(">CLK</text>").unwrap().1.split_once("<text").unwrap().0;
    assert!(lane.contains("#c9c9c9"), "{lane}");
}

#[test]
fn a_name_stays_text_in_both_reports() {
    let desk = Desk::new();
    hostile_comparison(&desk);
    assert!(!read(&desk, "r.html").contains("<script") && !read(&desk, "r.xml").contains("<script"));
    assert!(
        read(&desk, "r.xml").contains(r#"tests="2" failures="1""#)
            && read(&desk, "r.xml").contains("&lt;script&gt;")
    );
}

#[test]
fn a_stretch_is_drawn_as_svg_and_as_wavejson() {
    let desk = Desk::new();
    desk.write("a.csv", "Time [s],CS_n,RW\n0,1,1\n0.000001,0,1\n0.00000115,1,1\n0.000002,1,1\n");
    desk.wdsim("diagram a.csv --to 2us --spec wd1772 -o a.svg").exits(0);
    desk.wdsim("diagram a.csv --to 2us --spec wd1772 -o a.json").exits(0);
    assert!(
        read(&desk, "a.svg").contains(">tRE 150 ns<") && read(&desk, "a.json").contains("A<->B tRE 150 ns")
    );
    desk.wdsim("diagram a.csv --to 2us -o a.png").refuses(&["a.png", ".svg or .json"]);
}

#[test]
#[ignore = "needs chromium"]
fn chromium_shows_the_reports_offline_with_no_script_run_and_no_label_on_another() {
    let desk = Desk::new();
    let inspect = |banner: &str| {
        // With the page's own policy gone, only the escaping keeps a name from running.
        let page: String =
            read(&desk, "r.html").lines().filter(|line| !line.contains("Content-Security-Policy")).collect();
        desk.write("open.html", page.replace("</body>", &format!("{INSPECTOR}</body>")));
        let offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"];
        let flags = [
            "--headless",
            "--no-sandbox",
            "--disable-gpu",
            "--user-data-dir=profile",
            "--window-size=1300,900",
            "--dump-dom",
        ];
        let address = format!("file://{}", desk.path("open.html").display());
        let shown = desk.tool("chromium", &[&offline[..], &flags, &[&address]].concat());
        let found = shown.split_once("data-found=\"").unwrap().1.split_once('"').unwrap().0;
        assert_eq!(found, format!("scripts 0; loads 0; banner {banner}"));
        shown
    };
    hostile_comparison(&desk);
    let shown = inspect("rgb(197, 22, 29)");
    assert!(
        shown.contains("<title>FAIL: ")
            && shown.contains("<td>&lt;script&gt;document.title='ran'&lt;/script&gt;</td>")
    );
    for board in ["wd1002-05", "wd1050"] {
        desk.wdsim(&format!("timing {board} --html r.html")).exits(0);
        inspect("rgb(29, 122, 54)");
    }
}

#[test]
#[ignore = "needs graphviz"]
fn graphviz_draws_every_board_with_all_of_its_parts() {
    let desk = Desk::new();
    for board in wdsim::boards::board_names() {
        let json = desk.wdsim(&format!("netlist {board} --dot --json")).exits(0).json();
        let picture = desk.write("a.dot", json["dot"].as_str().unwrap()).tool("dot", &["-Tsvg", "a.dot"]);
        let words = Vec::from_iter(picture.split(['>', '<', ' ']));
        for part in json["parts"].as_array().unwrap() {
            assert!(words.contains(&part["name"].as_str().unwrap()), "{board}: {part}");
        }
    }
}
