/** A phone's code, or a twin's pass, travels in the fragment and is sent only on a tap, never by a link preview. */

function offerCode() {
  const given = new URLSearchParams(location.hash.slice(1));
  const [code, pass] = [given.get("phone"), given.get("pass")];
  const offered = code ? "by-code" : pass ? "by-pass" : "by-token";
  for (const form of document.forms) form.hidden = form.id !== offered;
  document.getElementById("pass")?.setAttribute("value", pass ?? "");
  if (pass) history.replaceState(null, "", "/signin"); // it works more than once, so not in the address bar
  document.getElementById("code")?.setAttribute("value", code ?? "");
}

document.getElementById("trust")?.toggleAttribute("hidden", location.protocol !== "https:");
addEventListener("hashchange", offerCode);
offerCode();
