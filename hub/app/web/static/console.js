const [form, key, answer] = ["console", "key", "answer"].map((id) => document.getElementById(id));

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const headers = { "content-type": "application/json" };
  if (key.value.trim()) headers.authorization = `Bearer ${key.value.trim()}`;
  try {
    const body = JSON.stringify({ query: form.elements.query.value });
    const response = await fetch(form.action, { method: "POST", headers, body });
    answer.textContent = JSON.stringify(await response.json(), null, 2);
  } catch (error) {
    answer.textContent = error.message;
  }
  answer.hidden = false;
});
