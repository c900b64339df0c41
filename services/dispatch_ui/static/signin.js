/** A phone's code travels in the fragment and is sent only on a tap, so that no link preview can use it up. */

function offerCode() {
  const code = new URLSearchParams(location.hash.slice(1)).get("phone");
  for (const form of document.forms) form.hidden = (form.id === "by-code") !== Boolean(code);
  document.getElementById("code")?.setAttribute("value", code ?? "");
}

addEventListener("hashchange", offerCode);
offerCode();
