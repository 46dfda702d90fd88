//! The kinds of table that people publish, each of which has a wrong reading close at hand.

use walras::Market;
use walras_io::{Config, Error};

use crate::support::*;

/// The entries as `buyer/good=value`.
fn entries(market: &Market) -> String {
    let entry = |(buyer, good, value)| {
        format!("{}/{}={value}", market.buyers().get(buyer), market.goods().get(good))
    };
    market.utilities().iter().map(entry).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_word_or_a_mark_in_a_cell_does_not_change_the_layout() {
    for (text, expected) in [
        ("pupil,movie,song\nida,3,1\njon,1,2\n", "ida/movie=3 ida/song=1 jon/movie=1 jon/song=2"),
        ("name,figs\n# 1,3\njon,1\n", "# 1/figs=3 jon/figs=1"),
        ("10,20,30,40\n5,0,0,0\n", "1/1=10 1/2=20 1/3=30 1/4=40 2/1=5"),
        ("consumer,4,1\nfirm,1,2\n", "consumer/1=4 consumer/2=1 firm/1=1 firm/2=2"),
        ("cup,key,hat,bag\n3,0,0,1\n0,2,4,0\n", "1/cup=3 1/bag=1 2/key=2 2/hat=4"),
        ("ida,Up,3,Comedy|Family\nida,It,1,Horror|Drama\n", "ida/Up=3 ida/It=1"),
        ("user,item,bid\nida,\"a;1;b\",3\njon,\"c;2;d\",1\n", "ida/a;1;b=3 jon/c;2;d=1"),
        ("# figs wool\n4 0\n0 2\n# the end\n", "1/figs=4 2/wool=2"),
        ("name,figs,wool\nida,\"₹2,50,000\", $ -  \n", "ida/figs=250000"),
        (",figs,wool\nida,True,False\njon,True,True\n", "ida/figs=1 jon/figs=1 jon/wool=1"),
        (
            r#"[{"user":1,"item":5,"bid":2},{"user":2,"item":5},{"item":6,"user":2,"bid":3}]"#,
            "1/5=2 2/6=3",
        ),
        ("{\"user\":1,\"item\":5,\"bid\":2}\n{\"user\":2,\"item\":6,\"bid\":3}\n", "1/5=2 2/6=3"),
        (r#"{"user":{"0":1,"1":2},"item":{"0":5,"1":6},"bid":{"0":2,"1":3}}"#, "1/5=2 2/6=3"),
        (
            "# NUMBER ALTERNATIVES: 2\n# NUMBER CATEGORIES: 2\n# CATEGORY NAME 0: yes\n# CATEGORY NAME 1: no\n1: 2,1\n",
            "1/2=2",
        ),
    ] {
        let read = read_table(text, "").unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!(entries(&read.market), expected);
    }
}

#[test]
fn margins_are_left_out_with_a_warning() {
    for text in [
        "buyer,good,value\nida,figs,5\njon,figs,2\njon,wool,4\nSum,figs,7\nSum,wool,4\n",
        "buyer,good,value\nida,figs,5\nida,Total,5\njon,figs,2\njon,wool,4\njon,Total,6\n",
        "buyer,figs,wool,All\nida,5,,5\njon,2,4,3\nAll,3.5,4,3.67\n",
    ] {
        let read = read_table(text, "").unwrap();
        assert_eq!(entries(&read.market), "ida/figs=5 jon/figs=2 jon/wool=4");
        assert!(read.warnings[0].contains("left out"), "{:?}", read.warnings);
    }
}

#[test]
fn a_refusal_names_what_settles_it() {
    for (text, options, words) in [
        ("name,figs,Annual income (USD)\nida,3,100\n", "", "ignore = [\"Annual income (USD)\"]"),
        ("name,figs,cash\nida,3,100\njon,1,50\n", "", "budgets"),
        ("1.0e+00 5.0e+00 2.5e+00\n2.0e+00 5.0e+00 1.0e+00\n", "", "layout"),
        ("from,to\n1,2\n1,3\n2,1\n", "", "each pair worth 1"),
        ("buyer,3,1\nida,1,2\n", "", "header"),
        ("user,item,a,b\n1,5,2,3\n1,6,1,1\n", "", "columns = [\"user\", \"item\", \"a\"]"),
        (r#"{"figs":{"0":1,"1":2},"wool":{"0":3,"1":1}}"#, "", "transpose"),
        ("%%MatrixMarket matrix array real symmetric\n1 2\n1\n", "", "square"),
        ("name,figs\nida,3\n", "sheet = 2", "`sheet` does not apply"),
        ("[[1, 2]]", "separator = ';'", "`separator` does not apply"),
    ] {
        let error = read_table(text, options).map(|read| entries(&read.market)).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

fn with_list(key: &str, values: &str, list: &str) -> Result<Config, Error> {
    let config = format!("model = 'fisher'\n[market]\nutilities = 'values'\n{key} = 'list'");
    load(&[
        ("market.toml", config.as_bytes()),
        ("values", values.as_bytes()),
        ("list", list.as_bytes()),
    ])
}

#[test]
fn budgets_and_supplies_are_found_where_people_put_them() {
    const BIDS: &str =
        "bidder,keyword,bid,budget\n1,figs,2,1200\n1,wool,1,\n2,figs,1,3000\n2,wool,1,3000\n";
    for (list, expected, warning) in [
        (BIDS, &[1200.0, 3000.0][..], ""),
        ("budget\n1 200\n3 000\n", &[1200.0, 3000.0], ""),
        ("1 200\n3 000\n", &[1200.0, 3000.0], ""),
        ("budget\n1,5\n2,5\n", &[1.5, 2.5], ""),
        ("Budgets\n\"1\" 5\n\"2\" 8\n", &[5.0, 8.0], ""),
        ("[4, null]", &[4.0, 0.0], "budgets: list: rows with no value"),
        ("id,budget\n3,7\n2,6\n1,5\n", &[5.0, 6.0, 7.0], "a budget but no values: `3`"),
    ] {
        let read =
            with_list("budgets", BIDS, list).unwrap_or_else(|error| panic!("{error}\n{list}"));
        assert_eq!(read.market.budgets().doubles(), expected, "{list}");
        assert!(read.warnings.concat().contains(warning), "{:?}", read.warnings);
    }
    for (list, words) in [
        (&*BIDS.replace("1,\n", "1,9\n"), "with 1200 and with 9"),
        ("1 200\n3 500\n", "separator"),
        ("id,budget\n1,5\n3,7\n", "no entry here: `2`\n"),
    ] {
        let error = with_list("budgets", BIDS, list).map(|read| read.market).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
    let instance = r#"{"valuations": {"ida": {"figs": 1, "wool": 2}}, "item_capacities": {"wool": 3, "figs": 4}}"#;
    assert_eq!(
        with_list("supplies", instance, instance).unwrap().market.supplies().doubles(),
        [4.0, 3.0]
    );
}
