from playwright.sync_api import expect

from fmea.scoring import builtin_profiles


def test_a_profile_shows_its_bands_scales_and_matrix(tab):
    tab.visit("profiles/aviation")
    assert tab.rows("Bands", "Band", "RPN up to", "Calls for") == [
        ("Acceptable", "120", ""),
        ("Preventive action", "155", "Action required"),
        ("Corrective action", "1,000", "Action required"),
    ]
    assert tab.rows("Severity", "Rating") == ["1–2", "3–4", "5–6", "7–8", "9–10"]
    top_row = tab.table("Matrix").locator("tr").first.locator("td")
    assert top_row.evaluate_all("cells => cells.map(cell => cell.title)") == [
        *("5E: Tolerable", "5D: Tolerable"),
        *("5C: Intolerable", "5B: Intolerable", "5A: Intolerable"),
    ]
    expect(tab.card("Cost rating")).to_contain_text("10 is free")


def test_every_level_of_every_built_in_profile_is_shown(tab):
    tab.visit("profiles")
    for profile in builtin_profiles():
        tab.choose("Profile", profile.key)
        assert tab.page.url.endswith(f"#/profiles/{profile.key}")
        shown = tab.page.locator("main").inner_text()
        levels = [level for _, scale in profile.definition.scales for level in scale]
        assert [level for level in levels if level.description["en"] not in shown] == []


def test_an_address_can_name_an_earlier_version(tab, site, key):
    definition = site.client.get("/v1/profiles/rail").json()["definition"]
    for limit in (100, 110):
        definition["bands"][0]["max_rpn"] = limit
        site.client.post(f"/v1/profiles/{key}/versions", json=definition).raise_for_status()
    tab.visit(f"profiles/{key}@1")
    assert tab.rows("Bands", "RPN up to")[0] == "100"
    tab.choose("Profile", key)
    assert tab.rows("Bands", "RPN up to")[0] == "110"


def test_persian_reads_right_to_left(tab):
    tab.visit("profiles/persian")
    tab.choose("Labels", "فارسی")
    assert tab.rows("Bands", "Band") == ["جزئی", "قابل تحمل", "متوسط", "بالا", "غیر قابل تحمل"]
    expect(tab.table("Bands").locator(".chip").first).to_have_css("direction", "rtl")
    rating, meaning = tab.table("Severity").locator("tbody tr").first.locator("td").all()
    assert rating.bounding_box()["x"] > meaning.bounding_box()["x"]
    expect(meaning.locator(".name")).to_have_attribute("lang", "fa")

    tab.visit("score?profile=persian&severity=6&occurrence=6&detection=3")
    reason = tab.card("Score").get_by_role("listitem").first
    expect(reason).to_contain_text("قابل تحمل")
    expect(reason).to_have_css("direction", "rtl")

    tab.page.get_by_label("Labels").focus()
    tab.choose("Labels", "en")
    expect(reason).to_contain_text("Tolerable")
    expect(reason).to_have_css("direction", "ltr")
    expect(tab.page.get_by_label("Labels")).to_be_focused()
