"""Headless Chromium on the node's page."""

import colorsys
import os
import re
import shutil
from pathlib import Path
from typing import Any

from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.expected_conditions import alert_is_present
from selenium.webdriver.support.select import Select

from support.network import NODE, Host
from support.node import Node
from support.waiting import settles, wait_for
from support.web.client import PASSWORD, PORT, set_password

ENIP, PROFINET, CANOPEN = CARDS = ["#ethernet-ip", "#profinet", "#canopen"]
PHONE_WIDTH = 360
QUIET = [
    "disable-gpu",
    "disable-quic",
    "no-first-run",
    "disable-background-networking",
    "disable-component-update",
    "disable-sync",
    "no-proxy-server",
]


class Browser:
    def __init__(self, folder: Path) -> None:
        # The driver is reached over loopback.
        Host().ip("link set lo up")
        chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
        assert chromium and driver, "install chromium and chromium-driver"
        options = webdriver.ChromeOptions()
        options.binary_location = chromium
        self.downloads = folder / "downloads"
        options.add_experimental_option("prefs", {"download.default_directory": str(self.downloads)})
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        as_root = ["no-sandbox"] if os.geteuid() == 0 else []
        for flag in [
            "headless",
            "disable-dev-shm-usage",
            "window-size=1280,1000",
            f"user-data-dir={folder}",
            *QUIET,
            *as_root,
        ]:
            options.add_argument(f"--{flag}")
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(driver))

    def open(self) -> None:
        self.driver.get(f"http://{NODE}:{PORT}/")
        wait_for(lambda: self.text(".position"), "a position")

    def be_a_phone(self) -> None:
        phone = {"width": PHONE_WIDTH, "height": 740, "deviceScaleFactor": 2, "mobile": True}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)

    def run(self, script: str, *arguments: object) -> Any:
        return self.driver.execute_script(script, *arguments)

    def find(self, selector: str) -> WebElement:
        return wait_for(lambda: self.driver.find_elements(By.CSS_SELECTOR, selector), selector)[0]

    def text(self, selector: str) -> str:
        """What can be seen of the first match."""
        script = (
            "const e = document.querySelector(arguments[0]); return e?.checkVisibility() ? e.innerText : ''"
        )
        return self.driver.execute_script(script, selector)

    def shows(self, selector: str, words: str) -> None:
        settles(lambda: words if words in (text := self.text(selector)) else text, words)

    def reads(self, selector: str, text: str) -> None:
        settles(lambda: self.text(selector), text)

    def texts(self, selector: str) -> list[str]:
        """Of every match that can be seen."""
        script = "return [...document.querySelectorAll(arguments[0])].filter(e => e.checkVisibility())"
        return self.run(f"{script}.map(e => e.innerText)", selector)

    def hue(self, selector: str) -> str:
        """The colour of the first match's text, as a person would name it."""
        red, green, blue = map(
            int, re.findall(r"\d+", self.find(selector).value_of_css_property("color"))[:3]
        )
        hue, saturation, _ = colorsys.rgb_to_hsv(red, green, blue)
        names = {15: "red", 70: "amber", 170: "green", 330: "blue", 360: "red"}
        return "grey" if saturation < 0.35 else next(name for end, name in names.items() if 360 * hue <= end)

    def unfold(self, card: str, title: str) -> None:
        self.find(card).find_element(By.XPATH, f".//summary[starts-with(., '{title}')]").click()

    def choose(self, selector: str, text: str) -> None:
        Select(self.usable(selector)).select_by_visible_text(text)

    def value(self, selector: str) -> str:
        return self.find(selector).get_property("value")

    def usable(self, selector: str) -> WebElement:
        field = self.find(selector)
        wait_for(lambda: field.is_displayed() and field.is_enabled(), f"{selector} to be usable")
        return field

    def type(self, selector: str, text: str) -> None:
        field = self.usable(selector)
        field.clear()
        field.send_keys(text)

    def confirm(self, button: str, agree: bool = True) -> str:
        """Clicks, answers the question that follows, and returns that."""
        self.usable(button).click()
        question = wait_for(lambda: alert_is_present()(self.driver), "a question")
        text = question.text
        question.accept() if agree else question.dismiss()
        return text

    def log_in(self, password: str = PASSWORD) -> None:
        self.type("#login [name=password]", password + "\n")

    def open_logged_in(self, node: Node) -> None:
        assert set_password(node).returncode == 0
        self.open()
        self.log_in()
        self.shows("#logout", "Log out")

    def complaints(self) -> list[str]:
        """Script errors and violations of the page's policy.

        Neither a refused request nor a download without TLS is a fault of the page's.
        """
        said = [entry["message"] for entry in self.driver.get_log("browser") if entry["source"] != "network"]
        return [message for message in said if "should be served over HTTPS" not in message]

    def close(self) -> None:
        self.driver.quit()
