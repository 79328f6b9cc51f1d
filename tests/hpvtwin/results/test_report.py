import hpvtwin


def test_the_report_works_offline_and_shows_markup_as_text(tmp_path, browser_page):
    name = '=<img src=x onerror="document.title=1">$\\oops$'
    scenario = hpvtwin.scenario(
        "ribassin2010", name=name, notes=["<script>document.title=2</script>"]
    )
    hpvtwin.run(scenario, 500, 3, 2, seed=1, out=tmp_path)
    browser_page.goto((tmp_path / "report.html").as_uri())
    assert browser_page.title() == f"hpvtwin run: {name}"
    assert "<script>" in browser_page.inner_text("li")
    assert (
        browser_page.eval_on_selector_all("img", "all => all.map(i => i.naturalWidth > 500)")
        == [True] * 2
    )
    assert browser_page.outside == []
