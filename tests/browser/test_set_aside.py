"""A visitor's scenario is not lost to a lesson, a paper or a country that brings its own."""

RETURN = "Return to my scenario"


def offers(dashboard):
    return dashboard.page.get_by_role("button", name=RETURN).count()


def test_it_is_offered_back_on_the_way_into_a_lesson_and_out_of_the_next(phone):
    mine = phone.open("?area=700&change=5:detection=2").query
    phone.click("Lessons", "link").click("Start", "link")
    assert "This lesson sets up its own scenario" in phone.text("notice")
    assert not phone.scrolls_sideways()
    phone.click("Lessons", "link").page.get_by_role("link", name="Start").last.click()
    assert offers(phone.settle()) == 0
    phone.page.reload()
    assert "still set aside" in phone.settle().click("Explore", "link").text("notice")
    assert phone.click(RETURN).query == mine
    assert offers(phone) == 0


def test_it_comes_back_from_a_paper_with_the_pins_made_meanwhile(dashboard):
    dashboard.open("?model=svitr&area=3").click("Papers", "link")
    dashboard.page.locator('.paper-tabs [data-page="papers/sirvn"]').click()
    assert "This paper sets up its own scenario" in dashboard.settle().text("notice")
    assert offers(dashboard.type("b2", "0.4")) == 0
    for paper in ("veitr", "sirvn"):
        dashboard.page.locator(f'.paper-tabs [data-page="papers/{paper}"]').click()
        dashboard.settle()
    dashboard.type("b2", "0.5")
    query = dashboard.click("Compare", "link").click("Pin this scenario").click(RETURN).query
    assert (query["model"], query["area"], query["pin.1.b2"]) == ("svitr", "3", "0.5")


def test_it_is_offered_back_when_another_country_is_typed(phone):
    phone.open("?country=KEN").type("country.choose", "Peru")
    assert offers(phone) == 0
    mine = phone.type("screening", "0.2").query
    assert offers(phone.type("country.choose", "Atlantis")) == 0
    assert "screening" not in phone.type("country.choose", "India").query
    assert phone.click(RETURN).query == mine


def test_new_work_after_a_lesson_ends_the_offer(dashboard):
    dashboard.open("lessons?area=700").click("Start", "link")
    assert offers(dashboard.open("lessons/r0/summary")) == 1
    assert offers(dashboard.click("Explore", "link").type("area", "800")) == 0
    assert offers(dashboard.click("Compare", "link")) == 0


def test_a_shared_comparison_comes_back_as_it_was_sent(phone):
    sent = phone.open("compare?area=700&pin.1.area=700").page.inner_text("main")
    phone.click("Lessons", "link").click("Start", "link").click("Compare", "link")
    assert phone.page.inner_text("main") != sent
    assert phone.click(RETURN).page.inner_text("main") == sent


def test_nothing_is_offered_when_nothing_would_be_lost(dashboard):
    for address in ("lessons", "lessons?preset=india"):
        assert offers(dashboard.open(address).click("Start", "link")) == 0
    dashboard.open("papers?model=sirvn&b2=0.5")
    dashboard.page.locator('.paper-tabs [data-page="papers/sirvn"]').click()
    assert offers(dashboard.settle()) == 0
    assert dashboard.query["b2"] == "0.5"


def test_a_country_that_is_applied_offers_the_way_back_until_it_is_edited(dashboard):
    mine = dashboard.open("countries?area=700").query
    assert "taken the place of" in dashboard.click("Apply to the sliders", "link").text("notice")
    assert dashboard.click("Compare", "link").click(RETURN).query == mine
    assert offers(dashboard) == 0
    assert offers(dashboard.open("targets?area=700").click("India", "link")) == 1
    assert offers(dashboard.type("efficacy", "0.7")) == 0
    assert offers(dashboard.open("countries").click("Apply to the sliders", "link")) == 0
