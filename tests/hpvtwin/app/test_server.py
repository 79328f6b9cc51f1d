import subprocess

import psutil

from tests.toys import COMMAND, free_port, wait_until


def test_the_app_is_on_loopback_steps_and_changes_scenario(browser_page):
    port, page = free_port(), browser_page
    words = [*COMMAND, "app", "--port", str(port), "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:

            def addresses():
                connections = psutil.Process(server.pid).net_connections()
                return {tuple(c.laddr) for c in connections if c.status == "LISTEN"}

            wait_until(addresses)
            assert addresses() == {("127.0.0.1", port)}
            page.set_default_timeout(90_000)
            page.goto(f"http://127.0.0.1:{port}")
            page.get_by_text("ribassin2010, year 0").wait_for()
            page.get_by_role("button", name="Step").click()
            page.get_by_text("ribassin2010, year 1").wait_for()
            assert page.locator("img.widget-image").count() == 2
            page.get_by_role("button", name="Scenario").click()
            page.get_by_role("option", name="ribassin2012").click()
            page.get_by_role("button", name="Reset").click()
            page.get_by_text("ribassin2012, year 0").wait_for()
            assert page.outside == []
        finally:
            server.kill()
