// YAML that the specification forbids and Boot's parser accepts.
export default {
  files: {
    'application.yml': `
zuul:
  ignored-patterns: [
  "/list/one/**",
"/list/two/**"
]
  routes:
    list: {
    path: /list/**,
    url: "http://{{a}}"
    }
    comment:
      url: "http://{{a}}/comment"#touches the quote
    quoted:
      url: "http://{{a}}/\\
quoted"
      sensitive-headers: 'X-One,
  X-Two'
`,
  },
  cases: ['/list/x', '/list/one/x', '/list/two/x', '/comment/x', '/quoted/x'].map((path) => ({
    name: path,
    path,
    headers: { 'X-Two': '2' },
  })),
};
