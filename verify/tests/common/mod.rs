use tbcforge_verify::Table;

/// Compares a table with `golden/snapshots/NAME.snap`, where `/` in the name becomes `.`.
pub fn assert_snapshot(name: &str, table: &Table) {
    insta::with_settings!({
        snapshot_path => concat!(env!("CARGO_MANIFEST_DIR"), "/../golden/snapshots"),
        prepend_module_to_snapshot => false,
        omit_expression => true,
    }, {
        insta::assert_snapshot!(name.replace('/', "."), table.to_string());
    });
}
