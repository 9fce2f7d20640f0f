from playwright.sync_api import expect

from hub.incident.access.users import NewUser, create_user, invitation
from tests.support.browser import PHONE, check_page


def test_the_first_administrator_invites_a_user_who_chooses_a_password(site):
    with site.store.write() as tx:
        link = invitation(tx, None)
    page = site.visitors.open(link, timezone_id="Europe/Paris")
    check_page(page)
    page.get_by_label("Your name").fill("Admin")
    page.get_by_label("Choose a password").fill("long enough")
    page.get_by_label("Name of the incident").fill("<b>Flood</b>")
    with page.expect_navigation():
        page.get_by_role("button", name="Start").click()
    page.goto(f"{site.address}/users")
    expect(page.locator(".incident")).to_have_text("<b>Flood</b>")
    expect(page.locator(".account")).to_contain_text("Europe/Paris")

    page.get_by_role("button", name="Add user").click()
    dialog = page.get_by_role("dialog", name="Add user")
    dialog.get_by_label("Name").fill("admin")
    dialog.get_by_role("button", name="Add and get").click()
    expect(dialog.get_by_role("alert")).to_have_text("There is a user called admin already.")
    dialog.get_by_label("Name").fill("Night shift")
    dialog.get_by_role("button", name="Add and get").click()
    expect(page.get_by_alt_text("QR code")).to_be_visible()
    link = page.get_by_label("Text to copy").input_value()

    other = site.visitors.open(link, PHONE)
    other.get_by_label("Choose a password").fill("also long enough")
    with other.expect_navigation():
        other.get_by_role("button", name="Start").click()
    other.goto(f"{site.address}/audit")
    expect(other.get_by_text("Night shift chose a password.")).to_be_visible()
    check_page(other)
    other.goto(link)
    expect(other.get_by_text("This link has been used")).to_be_visible()


def test_a_live_update_keeps_focus_and_a_half_filled_form_and_shows_a_lost_connection(site):
    page = site.open("/users")
    page.get_by_role("button", name="Change").click()
    name = page.get_by_role("dialog").get_by_label("Name")
    name.fill("Half a na")
    with site.store.write() as tx:
        create_user(tx, NewUser(name="Aaa comes first", role="viewer"))
    expect(page.locator("#table-users tbody tr").first).to_contain_text("Aaa comes first")
    expect(name).to_have_value("Half a na")
    expect(name).to_be_focused()

    page.context.set_offline(True)
    expect(page.locator("#offline")).to_be_visible()
    page.context.set_offline(False)
    expect(page.locator("#offline")).to_be_hidden()
