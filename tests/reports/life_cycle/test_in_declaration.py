import json
from io import BytesIO

import docx
from PIL import Image
from pypdf import PdfReader

from tests.evaluator.life_cycle import plants
from tests.reports.glassworks import declare
from tests.reports.office import pdf_pages


def test_the_report_goes_out_with_its_pictures_its_marks_and_the_attachments_that_it_lacks(works):
    Image.new("RGB", (30, 90), "blue").save(works.folder / "line.jpg")
    attached = '[documents.products.p]\nattachments = [{ kind = "process", file = "line.jpg" }]'
    receipt = declare(plants.glassworks(works, attached, illustrative=["sand"]), product="p")
    pdf = (receipt.folder / "life-cycle-report.pdf").read_bytes()
    assert all("ILLUSTRATIVE" in page and "noclaimofconformity" in page for page in pdf_pages(pdf))
    assert [each.image.size for each in PdfReader(BytesIO(pdf)).pages[-1].images] == [(30, 90)]
    picture = docx.Document(receipt.folder / "life-cycle-report.docx").inline_shapes[-1]
    assert round(picture.height / picture.width) == 3
    assert receipt.lacking[0].en.endswith("Product drawing (documents.products.p.attachments).")


def test_verify_covers_the_readings_and_the_background_data_that_only_the_report_uses(works):
    folder = declare(plants.glassworks(works), product="p").folder
    works.run("verify", folder)
    works.record("sand", [601], "2025-01-01")
    plants.background(works, plants.LOW_E, plants.GLASS_DATA | {"sand": ("t", {"co2": 2})})
    (found,) = json.loads(works.run("verify", folder, "--json", status=1).stdout)["declarations"]
    changed = [(each["subject"], each["day"]) for each in found["changes"]]
    assert changed == [("background.csv", None), ("sand", "2025-01-01")]


def test_a_period_that_has_not_ended_gets_no_report(works):
    files = declare(plants.glassworks(works), product="p", now="2025-12-31").files
    assert "declaration.pdf" in files and "life-cycle-report.pdf" not in files
